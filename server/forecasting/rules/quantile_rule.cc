#include "server/forecasting/rules/quantile_rule.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "server/forecasting/rules/mixture.h"
#include "server/forecasting/rules/outlier_gate.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

class QuantileRule final : public Rule {
 public:
  explicit QuantileRule(Vector levels) : levels_(std::move(levels)) {}

  void Blend(Forecast& forecast, Span weights) override {
    forecast.quantiles.assign(levels_.size(), 0);
    PlaceGate(forecast);
    const PerModel<double> distances = Distances(forecast);
    std::ranges::fill(weights, 0);
    for (size_t level = 0; level < levels_.size(); ++level) {
      const PerModel<int> places = Awake(forecast, distances, level);
      PerModel<int> models;
      for (const int k : places) models.push_back(forecast.models[k]);
      PerModel<double> shares(places.size());
      mixture_.Weigh(models, shares);
      for (size_t j = 0; j < places.size(); ++j) {
        forecast.quantiles[level] +=
            shares[j] * Value(forecast, places[j], level);
        weights[places[j]] += shares[j] / static_cast<double>(levels_.size());
      }
    }
    // Quantiles can cross where models lack levels. Sorting never raises the
    // pinball loss.
    Sort(forecast.quantiles);
  }

  void Learn(std::span<const Settled> rows) override {
    // The gate judges the mean over levels, so one level may be this far out.
    const double largest_gap =
        kOutlierDistance * static_cast<double>(levels_.size());
    for (const Settled& row : rows) {
      const Forecast& forecast = *row.forecast;
      Grown(latest_, forecast.series).Add(row);
      Grown(proven_, forecast.series)
          .Learn(Middles(forecast), forecast.proposals.center, row.target);
      const double width = forecast.proposals.scale;
      if (!(width > 0)) continue;
      const PerModel<double> distances = Distances(forecast);
      for (size_t level = 0; level < levels_.size(); ++level) {
        const double played = forecast.quantiles[level];
        const bool below = row.target < played - kRounding * width;
        const double slope = (below ? 1 : 0) - levels_[level];
        for (const int k : Awake(forecast, distances, level)) {
          const double gap = (Value(forecast, k, level) - played) / width;
          mixture_.AddExcessLoss(forecast.models[k],
                                 slope * Clip(gap, largest_gap));
        }
      }
    }
    mixture_.Update();
  }

  void Serialize(Archive& archive) override {
    archive("mixture", mixture_);
    archive("latest", latest_);
    archive("proven", proven_);
  }

 private:
  double Value(const Forecast& forecast, size_t place, size_t level) const {
    return forecast.values[place * levels_.size() + level];
  }

  // The mean of `function` over the quantiles that a model gives.
  template <typename Function>
  double MeanOver(const Forecast& forecast, size_t place,
                  Function function) const {
    double sum = 0;
    int count = 0;
    for (size_t level = 0; level < levels_.size(); ++level) {
      const double value = Value(forecast, place, level);
      if (std::isnan(value)) continue;
      sum += function(value);
      ++count;
    }
    return sum / count;
  }

  // The mean of each model's quantiles.
  PerModel<double> Middles(const Forecast& forecast) const {
    PerModel<double> middles(forecast.models.size());
    for (size_t k = 0; k < middles.size(); ++k) {
      middles[k] = MeanOver(forecast, k, [](double value) { return value; });
    }
    return middles;
  }

  // How far each model's quantiles lie from the centre.
  PerModel<double> Distances(const Forecast& forecast) const {
    PerModel<double> distances(forecast.models.size());
    for (size_t k = 0; k < distances.size(); ++k) {
      distances[k] = MeanOver(forecast, k, [&](double value) {
        return WithoutRounding(std::abs(value - forecast.proposals.center),
                               value);
      });
    }
    return distances;
  }

  // As OutlierGate does for points, with the width of a typical model's
  // quantiles in place of the typical error. That width is the row's `scale`.
  void PlaceGate(Forecast& forecast) {
    const std::optional<double> latest =
        Grown(latest_, forecast.series).target();
    Proposals& proposals = forecast.proposals;
    proposals.center = Center(Middles(forecast), latest);
    const PerModel<double> each = Distances(forecast);
    // Of two models, the one at the centre may be too narrow to judge the other
    // by. Its distance from the latest outcome is a second opinion.
    const double width = each.size() == 2 && latest
                             ? std::max(std::ranges::min(each),
                                        std::abs(proposals.center - *latest))
                             : Median(each);
    proposals.radius = width > 0 ? kOutlierDistance * width * (1 + kRounding)
                                 : std::ranges::max(each);
    // An absurd outcome must not shrink the row's regret, nor a tie void it.
    proposals.scale =
        width > 0 ? std::min(width, Median(each)) : proposals.radius;
    proposals.radius =
        std::max(proposals.radius, Grown(proven_, forecast.series).radius());
  }

  // The places in `forecast.models` of those that give this level and pass the
  // gate, or of all that give it if none of them passes.
  PerModel<int> Awake(const Forecast& forecast, ConstSpan distances,
                      size_t level) const {
    PerModel<int> admitted;
    PerModel<int> gated;
    for (int k = 0; k < distances.size(); ++k) {
      if (std::isnan(Value(forecast, k, level))) continue;
      (distances[k] <= forecast.proposals.radius ? admitted : gated)
          .push_back(k);
    }
    return admitted.empty() ? gated : admitted;
  }

  const Vector levels_;
  Mixture mixture_;
  // Of each series.
  std::vector<LatestOutcome> latest_;
  std::vector<ProvenDistance> proven_;
};

}  // namespace

std::unique_ptr<Rule> MakeQuantileRule(Vector levels) {
  return std::make_unique<QuantileRule>(std::move(levels));
}

}  // namespace oco::forecasting
