#include "server/forecasting/rules/outlier_gate.h"

#include <algorithm>

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void OutlierGate::Place(Forecast& forecast,
                        std::optional<double> latest_outcome) {
  const Series& series = Grown(series_, forecast.series);
  const double error = series.center_error.value();
  const double center = Center(forecast.values, latest_outcome);
  // With no error to go by, only a value of another order of magnitude is wild.
  double radius =
      std::max(error > 0 ? kOutlierDistance * error : 10 * std::abs(center),
               2 * series.proven_distance);

  PerModel<double> distances = forecast.values;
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
  // Both averages remember about 100 outcomes.
  constexpr double kRate = 0.01;
  const Forecast& forecast = *row.forecast;
  Series& series = Grown(series_, forecast.series);
  const double center = forecast.proposals.scale > 0
                            ? forecast.proposals.center
                            : Center(forecast.values, row.target);
  const double error = std::abs(row.target - center);
  series.center_error.Add(WithoutRounding(error, row.target), kRate);
  series.proven_distance *= 1 - kRate;
  for (const double value : forecast.values) {
    if (!(2 * std::abs(row.target - value) < error * (1 - kRounding))) continue;
    series.proven_distance =
        std::max(series.proven_distance, std::abs(value - center));
  }
}

}  // namespace oco::forecasting
