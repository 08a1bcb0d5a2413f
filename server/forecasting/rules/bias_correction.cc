#include "server/forecasting/rules/bias_correction.h"

#include <algorithm>

#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

// docs/blending.md says how these numbers were chosen. The rates are spread so
// that the fits can find an error of any persistence.
constexpr std::array kSeriesRates = {1.0, 0.3, 0.05, 0.01};
constexpr std::array kPooledRates = {0.3, 0.02};
constexpr std::array kHorizonRates = {0.05};
constexpr double kLevelRate = 0.02;
constexpr double kPooledPriorRows = 30;
constexpr double kHorizonPriorRows = 60;
// In typical errors: the most that a past error, and the distance to an outcome
// or a level, can count for.
constexpr double kLargestPastError = 4;
constexpr double kLargestDistance = 10;

}  // namespace

double BiasCorrection::Correct(Forecast& forecast,
                               std::optional<double> latest_outcome) const {
  Proposals& proposals = forecast.proposals;
  if (!(proposals.scale > 0) || !latest_outcome) return proposals.mixed;
  const Series& series = OrNew(series_, forecast.series);
  const auto error = [&](double past) {
    return Clip(past / proposals.scale, kLargestPastError);
  };
  const auto distance = [&](double level) {
    return Clip((level - proposals.mixed) / proposals.scale, kLargestDistance);
  };
  const auto& own = series.errors.values;
  proposals.bias_features = {
      error(own[0]),
      error(own[1]),
      error(own[2]),
      error(own[3]),
      pooled_errors_.values[0],
      pooled_errors_.values[1],
      error(OrNew(series.horizon_errors, forecast.horizon).values[0]),
      distance(*latest_outcome),
      distance(series.level)};
  proposals.biases = {
      proposals.scale * pooled_fit_.Predict(proposals.bias_features, {}),
      proposals.scale *
          OrNew(horizon_fits_, forecast.horizon)
              .Predict(proposals.bias_features, pooled_fit_.coefficients({}))};

  std::array<double, 3> shares;
  choice_.Weigh(shares);
  return proposals.mixed + shares[1] * proposals.biases[0] +
         shares[2] * proposals.biases[1];
}

void BiasCorrection::Learn(const Feedback& feedback, bool first) {
  Observe(feedback, first);
  const Forecast& forecast = feedback.forecast;
  const Proposals& proposals = forecast.proposals;
  if (!(proposals.scale > 0)) return;

  // The features are in the scale of their issue, which has moved since.
  Fit::Array features = proposals.bias_features;
  const double rescale =
      std::min(proposals.scale / feedback.scale, kLargestError);
  for (double& feature : features) feature *= rescale;
  const double error = (feedback.target - proposals.mixed) / feedback.scale;
  const double weight = feedback.LeastSquaresWeight(forecast.point);
  pooled_fit_.Add(features, error, weight);
  Grown(horizon_fits_, forecast.horizon).Add(features, error, weight);
  feedback.Judge(
      std::array{proposals.mixed, proposals.mixed + proposals.biases[0],
                 proposals.mixed + proposals.biases[1]},
      forecast.point, choice_);
}

void BiasCorrection::Observe(const Feedback& feedback, bool first) {
  const Forecast& forecast = feedback.forecast;
  const double mixed = forecast.proposals.mixed;
  Series& series = Grown(series_, forecast.series);
  const double bound = kLargestPastError * feedback.scale;
  const double error = Clip(feedback.target - mixed, bound);
  // An absurd first outcome passes the clip, as it sets the scale. The scale
  // soon shrinks, and what it let through must shrink with it.
  const auto add = [&](auto& averages, const auto& rates) {
    for (double& value : averages.values) value = Clip(value, bound);
    averages.Add(error, rates);
  };
  add(Grown(series.horizon_errors, forecast.horizon), kHorizonRates);
  if (!first) return;
  add(series.errors, kSeriesRates);
  error_sum_ += error / feedback.scale;
  ++error_count_;

  const double reach = kLargestDistance * feedback.scale;
  if (series.errors.count == 1) series.level = feedback.target;
  if (series.errors.count <= kFirstErrors) {
    series.level = mixed + Clip(series.level - mixed, reach);
  }
  UpdateAverage(series.level + Clip(feedback.target - series.level, 2 * reach),
                series.errors.count, kLevelRate, series.level);
}

void BiasCorrection::Update() {
  if (error_count_ > 0) {
    pooled_errors_.Add(error_sum_ / static_cast<double>(error_count_),
                       kPooledRates);
  }
  error_sum_ = 0;
  error_count_ = 0;
  pooled_fit_.Update({}, kPooledPriorRows);
  for (Fit& fit : horizon_fits_) {
    fit.Update(pooled_fit_.coefficients({}), kHorizonPriorRows);
  }
  choice_.Update();
}

void BiasCorrection::Serialize(Archive& archive) {
  archive("series", series_);
  archive("pooled_errors", pooled_errors_);
  archive("pooled_fit", pooled_fit_);
  archive("horizon_fits", horizon_fits_);
  archive("choice", choice_);
}

}  // namespace oco::forecasting
