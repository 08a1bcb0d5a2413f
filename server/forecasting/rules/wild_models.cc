#include "server/forecasting/rules/wild_models.h"

#include <algorithm>
#include <cmath>

#include "server/forecasting/limits.h"

namespace oco::forecasting {
namespace {

double LeastError(ConstSpan values, double target) {
  double least = learning::kInfinity;
  for (const double value : values) {
    least = std::min(least, std::abs(target - value));
  }
  return WithoutRounding(least, target);
}

}  // namespace

bool WildModels::IsWild(int model) const {
  return std::ranges::find(wild_, model) != wild_.end();
}

bool WildModels::AnyLiesBeyond(std::span<const int> models, ConstSpan values,
                               double center, double radius) const {
  for (size_t k = 0; !wild_.empty() && k < models.size(); ++k) {
    if (std::abs(values[k] - center) > radius * (1 + kRounding) &&
        IsWild(models[k]))
      return true;
  }
  return false;
}

bool WildModels::AreAllWild(std::span<const int> models, ConstSpan values,
                            double target) const {
  constexpr int kLongestAbsence = 30;
  return wild_rows_ < kLongestAbsence &&
         std::ranges::all_of(models, [&](int id) { return IsWild(id); }) &&
         LeastError(values, target) >
             kOutlierDistance * least_error() * (1 + kRounding);
}

bool WildModels::Learn(std::span<const int> models, ConstSpan values,
                       double target) {
  largest_outcome_ = std::max(largest_outcome_, std::abs(target));
  if (AreAllWild(models, values, target)) {
    ++wild_rows_;
    return false;
  }
  wild_rows_ = 0;
  const double least = LeastError(values, target);
  const bool afresh = ShowsWildPast(least);
  if (afresh) least_error_ = {};
  least_error_.Add(least, kScaleRate);

  const double limit = kOutlierDistance * std::max(least, least_error());
  for (size_t k = 0; k < models.size(); ++k) {
    std::erase(wild_, models[k]);
    if (WithoutRounding(std::abs(target - values[k]), target) >
        limit * (1 + kRounding)) {
      wild_.push_back(models[k]);
    }
  }
  return afresh;
}

// Rows in which every model was wild can set the averages, which would then
// take a thousand rows to shrink. A run of far smaller errors shows this, but
// so does a dry spell in a series of rain. So the run must also be half of the
// series' life, or else the average must be over half the largest outcome.
bool WildModels::ShowsWildPast(double least) {
  constexpr int kShortestRun = 3;
  if (least == 0) return false;
  ++errors_;
  const double typical = least_error() * (1 - kRounding);
  small_errors_ = kOutlierDistance * least < typical ? small_errors_ + 1 : 0;
  if (small_errors_ < kShortestRun ||
      (small_errors_ < errors_ - small_errors_ &&
       2 * typical <= largest_outcome_)) {
    return false;
  }
  small_errors_ = 0;
  return true;
}

PerModel<int> WildModels::Outvoters(
    std::span<const int> models, const PerModel<double>& values,
    std::optional<double> latest_outcome) const {
  if (wild_.empty() || !latest_outcome) return {};
  PerModel<int> sound;
  for (int k = 0; k < models.size(); ++k) {
    if (!IsWild(models[k])) sound.push_back(k);
  }
  if (sound.empty() || 2 * sound.size() > models.size()) return {};
  const auto gap = [&](const PerModel<double>& voters) {
    return std::abs(Center(voters, latest_outcome) - *latest_outcome);
  };
  if (2 * gap(Select(values, sound)) < gap(values) * (1 - kRounding)) {
    return sound;
  }
  return {};
}

void WildModels::Serialize(Archive& archive) {
  archive("least_error", least_error_);
  archive("wild", wild_);
  archive("wild_rows", wild_rows_);
  archive("largest_outcome", largest_outcome_);
  archive("errors", errors_);
  archive("small_errors", small_errors_);
  archive.Require(wild_.size() <= kMostModels);
}

}  // namespace oco::forecasting
