#include "client/cli/files/csv/likeness.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace oco::files {
namespace {

// These limits are reasoned, not fitted. An independent draw from the target's
// own normal distribution, the poorest thing one would call a forecast, has a
// median error of 1.2 mean absolute deviations.
constexpr double kSpreadsAway = 2;
// A steady target, such as a temperature in Kelvin, has almost no spread.
constexpr double kRelativeError = 0.25;
constexpr double kOrderOfMagnitude = 10;
// With the bias removed, the errors must be this much less spread than the
// target. A constant gives 1.
constexpr double kFollows = 0.8;

double Median(std::vector<double> values) {
  const auto middle = values.begin() + (values.size() - 1) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

std::vector<double> Distances(std::vector<double> values, double from) {
  for (double& value : values) value = std::abs(value - from);
  return values;
}

double Mean(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / values.size();
}

// The mean absolute deviation from the median.
double Spread(const std::vector<double>& values) {
  return Mean(Distances(values, Median(values)));
}

}  // namespace

Likeness CompareWithTarget(std::span<const double> column,
                           std::span<const double> target) {
  std::vector<double> x, y, errors;
  for (size_t i = 0; i < column.size(); ++i) {
    if (std::isnan(column[i]) || std::isnan(target[i])) continue;
    x.push_back(column[i]);
    y.push_back(target[i]);
    errors.push_back(column[i] - target[i]);
  }
  if (x.empty()) return Likeness::kNear;
  const double spread = Spread(y);
  const std::vector<double> x_sizes = Distances(x, 0);
  const std::vector<double> y_sizes = Distances(y, 0);
  // Two or three rows can follow each other by chance.
  const bool follows = x.size() >= 10 && Spread(errors) < kFollows * spread;
  const bool same_order =
      Median(x_sizes) <= kOrderOfMagnitude * Mean(y_sizes) &&
      Median(y_sizes) <= kOrderOfMagnitude * Mean(x_sizes);
  const bool close =
      Median(Distances(errors, 0)) <=
      std::max(kSpreadsAway * spread, kRelativeError * Median(y_sizes));
  if (follows || (same_order && close)) return Likeness::kNear;
  return Spread(x) == 0 ? Likeness::kFarConstant : Likeness::kFar;
}

bool CouldBeProbabilities(std::span<const double> column, double low) {
  // A linear probability model strays a little beyond the two labels. A file of
  // a few rows is given more room, since it is too short to show a habit.
  const double margin = column.size() >= 20 ? 0.25 : 2;
  const size_t outside = std::ranges::count_if(column, [&](double value) {
    return value < low - margin || value > 1 + margin;
  });
  return 10 * outside <= column.size();
}

}  // namespace oco::files
