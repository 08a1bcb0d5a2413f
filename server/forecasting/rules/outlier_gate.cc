#include "server/forecasting/rules/outlier_gate.h"

#include <algorithm>

#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

// Each average remembers about 100 outcomes.
constexpr double kRate = 0.01;

}  // namespace

void ProvenDistance::Learn(ConstSpan values, double center, double target) {
  distance_ *= 1 - kRate;
  const double error = std::abs(target - center);
  for (const double value : values) {
    if (!(2 * std::abs(target - value) < error * (1 - kRounding))) continue;
    distance_ = std::max(distance_, std::abs(value - center));
  }
}

// Where most models have been wild, their median is wild too. The median of the
// others then counts instead, if it is nearer to the latest outcome.
PerModel<double> OutlierGate::Voters(const Forecast& forecast,
                                     const Series& series,
                                     std::optional<double> latest_outcome) {
  if (series.wild.empty() || !latest_outcome) return forecast.values;
  PerModel<double> sound;
  for (size_t k = 0; k < forecast.models.size(); ++k) {
    if (std::ranges::count(series.wild, forecast.models[k]) > 0) continue;
    sound.push_back(forecast.values[k]);
  }
  const auto gap = [&](const PerModel<double>& values) {
    return std::abs(Center(values, latest_outcome) - *latest_outcome);
  };
  const bool outvoted =
      !sound.empty() && 2 * sound.size() <= forecast.values.size();
  return outvoted && 2 * gap(sound) < gap(forecast.values) * (1 - kRounding)
             ? sound
             : forecast.values;
}

void OutlierGate::Place(Forecast& forecast,
                        std::optional<double> latest_outcome) const {
  const Series& series = OrNew(series_, forecast.series);
  PerModel<double> distances = Voters(forecast, series, latest_outcome);
  const double center = Center(distances, latest_outcome);
  // The errors of a median that was wild say nothing about the sound models.
  const bool all_vote = distances.size() == forecast.values.size();
  const double error =
      (all_vote ? series.center_error : series.least_error).value();
  // With no error to go by, only a value of another order of magnitude is wild.
  double radius = error > 0 ? kOutlierDistance * error : 10 * std::abs(center);
  if (all_vote) radius = std::max(radius, series.proven.radius());

  for (double& distance : distances) distance = std::abs(distance - center);
  // Where the models disagree as a whole, none of them stands out.
  if (std::ranges::max(distances) > radius &&
      (distances.size() > 2 || !latest_outcome)) {
    radius = std::max(radius, kOutlierDistance * Median(distances));
  }
  forecast.proposals.center = center;
  forecast.proposals.radius = radius * (1 + kRounding);
}

void OutlierGate::Learn(const Settled& row) {
  const Forecast& forecast = *row.forecast;
  Series& series = Grown(series_, forecast.series);
  const double center = forecast.proposals.scale > 0
                            ? forecast.proposals.center
                            : Center(forecast.values, row.target);
  const double error = std::abs(row.target - center);
  series.center_error.Add(WithoutRounding(error, row.target), kRate);
  series.proven.Learn(forecast.values, center, row.target);

  double least = learning::kInfinity;
  for (const double value : forecast.values) {
    least = std::min(least, std::abs(row.target - value));
  }
  series.least_error.Add(WithoutRounding(least, row.target), kRate);
  const double limit =
      kOutlierDistance * std::max(least, series.least_error.value());
  series.wild.clear();
  for (size_t k = 0; k < forecast.models.size(); ++k) {
    if (WithoutRounding(std::abs(row.target - forecast.values[k]), row.target) >
        limit * (1 + kRounding)) {
      series.wild.push_back(forecast.models[k]);
    }
  }
}

}  // namespace oco::forecasting
