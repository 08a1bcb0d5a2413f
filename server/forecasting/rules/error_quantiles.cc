#include "server/forecasting/rules/error_quantiles.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/forecasting/rules/outlier_gate.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

// docs/blending.md says how these numbers were chosen.
constexpr double kRecentRate = 0.15;
constexpr double kLastingRate = 0.02;
constexpr double kHorizonRate = 0.01;
constexpr int kHorizonPriorCount = 30;
// For the recent, the lasting and the typical error, and the models' spread.
constexpr std::array kPriorCoefficients = {0.4, 0.4, 0.2, 0.0};
constexpr double kWidthPriorRows = 20;
constexpr double kFirstStep = 0.5;
constexpr double kLeastStep = 0.05;

// The mean distance of the admitted models from their mean.
double Spread(const Forecast& forecast) {
  double sum = 0;
  int count = 0;
  for (const double value : forecast.values) {
    if (!OutlierGate::Admits(forecast.proposals, value)) continue;
    sum += std::abs(value - forecast.proposals.panel[Proposals::kMean]);
    ++count;
  }
  return WithoutRounding(sum / std::max(count, 1), forecast.point);
}

}  // namespace

ErrorQuantiles::ErrorQuantiles(Vector levels)
    : levels_(std::move(levels)), slope_sums_(levels_.size()) {
  // They start at the quantiles of a logistic error whose mean size is 1.
  for (const double level : levels_) {
    multipliers_.push_back(std::log(level / (1 - level)) / std::log(4.0));
  }
}

void ErrorQuantiles::Surround(Forecast& forecast) const {
  Proposals& proposals = forecast.proposals;
  const double spread = Spread(forecast);
  if (proposals.scale > 0) {
    const Series& series = OrNew(series_, forecast.series);
    const double factor = OrNew(horizons_, forecast.horizon).factor;
    proposals.horizon_factor = factor;
    proposals.widths = {factor * series.recent.value(),
                        factor * series.lasting.value(),
                        factor * proposals.scale, spread};
    // The fit may have negative coefficients, and the width must stay positive.
    proposals.width =
        std::max(fit_.Predict(proposals.widths, kPriorCoefficients),
                 0.15 * (proposals.widths[0] + proposals.widths[1]));
  } else {
    // No error has been seen, so this is a guess.
    proposals.width = spread > 0 ? 2 * spread : 0.1 * std::abs(forecast.point);
  }
  forecast.quantiles.clear();
  for (const double multiplier : multipliers_) {
    forecast.quantiles.push_back(forecast.point + multiplier * proposals.width);
  }
  // Sorting never raises the pinball loss.
  Sort(forecast.quantiles);
}

void ErrorQuantiles::Learn(const Feedback& feedback, bool first, double error) {
  const Forecast& forecast = feedback.forecast;
  const Proposals& proposals = forecast.proposals;
  if (first) {
    Series& series = Grown(series_, forecast.series);
    const double size = error / proposals.horizon_factor;
    series.recent.Add(size, kRecentRate, feedback.scale);
    series.lasting.Add(size, kLastingRate, feedback.scale);
  }
  if (!(proposals.scale > 0 && proposals.width > 0)) return;

  Fit::Array widths = proposals.widths;
  const double unit =
      std::accumulate(widths.begin(), widths.end(), 0.0) / widths.size();
  for (double& width : widths) width /= unit;
  fit_.Add(widths, std::min(error / unit, kLargestError), /*weight=*/1);

  Horizon& horizon = Grown(horizons_, forecast.horizon);
  UpdateAverage(proposals.horizon_factor *
                    std::min(error / proposals.width, kLargestError),
                ++horizon.count + kHorizonPriorCount, kHorizonRate,
                horizon.factor);
  horizon.factor = std::clamp(horizon.factor, 1e-3, 1e3);

  for (size_t k = 0; k < levels_.size(); ++k) {
    const bool below = feedback.target < forecast.quantiles[k];
    slope_sums_[k] += (below ? 1 : 0) - levels_[k];
  }
  ++rows_;
}

void ErrorQuantiles::Update() {
  if (rows_ == 0) return;
  fit_.Update(kPriorCoefficients, kWidthPriorRows);
  const double step = std::max(
      kFirstStep / std::sqrt(static_cast<double>(++updates_)), kLeastStep);
  for (size_t k = 0; k < levels_.size(); ++k) {
    multipliers_[k] -=
        step * std::exchange(slope_sums_[k], 0) / static_cast<double>(rows_);
  }
  rows_ = 0;
}

void ErrorQuantiles::Serialize(Archive& archive) {
  archive("multipliers", multipliers_);
  archive.Require(multipliers_.size() == levels_.size());
  archive("updates", updates_);
  archive("fit", fit_);
  archive("series", series_);
  archive("horizons", horizons_);
}

}  // namespace oco::forecasting
