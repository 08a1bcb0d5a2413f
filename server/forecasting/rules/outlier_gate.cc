#include "server/forecasting/rules/outlier_gate.h"

#include <algorithm>

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void ProvenDistance::Learn(const Proposals& proposals, ConstSpan values,
                           double target) {
  // A centre that no outcome has checked may itself be wild.
  if (!proposals.had_outcome) return;
  distance_ *= 1 - kScaleRate;
  const double error = std::abs(target - proposals.center);
  for (const double value : values) {
    if (!(2 * std::abs(target - value) < error * (1 - kRounding))) continue;
    distance_ = std::max(distance_, std::abs(value - proposals.center));
  }
}

void OutlierGate::Place(Forecast& forecast,
                        std::optional<double> latest_outcome) const {
  const Series& series = OrNew(series_, forecast.series);
  const PerModel<int> outvoters =
      series.wild.Outvoters(forecast.models, forecast.values, latest_outcome);
  const bool all_vote = outvoters.empty();
  PerModel<double> distances =
      all_vote ? forecast.values : Select(forecast.values, outvoters);
  const double center = Center(distances, latest_outcome);
  // The errors of a median that was wild say nothing about the sound models.
  const double error =
      all_vote ? series.center_error.value() : series.wild.least_error();
  // With no error to go by, only a value of another order of magnitude is wild.
  double radius = error > 0 ? kOutlierDistance * error : 10 * std::abs(center);
  // A gate that one model has widened must not let a wild one in.
  if (!series.wild.AnyLiesBeyond(forecast.models, forecast.values, center,
                                 radius)) {
    radius = std::max(radius, series.proven.radius());
  }

  for (double& distance : distances) distance = std::abs(distance - center);
  // Where the models disagree as a whole, none of them stands out.
  if (std::ranges::max(distances) > radius &&
      (distances.size() > 2 || !latest_outcome)) {
    radius = std::max(radius, kOutlierDistance * Median(distances));
  }
  forecast.proposals.had_outcome = latest_outcome.has_value();
  forecast.proposals.center = center;
  forecast.proposals.radius = radius * (1 + kRounding);
}

bool OutlierGate::Learn(const Settled& row) {
  const Forecast& forecast = *row.forecast;
  Series& series = Grown(series_, forecast.series);
  if (series.wild.Learn(forecast.models, forecast.values, row.target)) {
    return true;
  }
  series.proven.Learn(forecast.proposals, forecast.values, row.target);
  const double center = forecast.proposals.scale > 0
                            ? forecast.proposals.center
                            : Center(forecast.values, row.target);
  series.center_error.Add(
      WithoutRounding(std::abs(row.target - center), row.target), kScaleRate);
  return false;
}

}  // namespace oco::forecasting
