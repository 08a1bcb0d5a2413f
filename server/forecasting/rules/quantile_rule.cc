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
  QuantileRule(Vector levels, bool convex)
      : levels_(std::move(levels)), convex_(convex), shifts_(levels_.size()) {}

  void Blend(Forecast& forecast, Span weights) const override {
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
    forecast.proposals.mixed_quantiles.assign(forecast.quantiles.begin(),
                                              forecast.quantiles.end());
    if (!convex_) Shift(forecast);
  }

  void Learn(std::span<const Settled> rows) override {
    for (size_t i = 0; i < rows.size(); ++i) {
      const Settled& row = rows[i];
      const Forecast& forecast = *row.forecast;
      Series& series = Grown(series_, forecast.series);
      const PerModel<double> middles = Middles(forecast);
      series.latest.Add(row);
      series.proven.Learn(forecast.proposals, middles, row.target);
      if (IsFirstOfOutcome(rows, i)) {
        series.wild.Learn(forecast.models, middles, row.target);
      }
      const double width = forecast.proposals.scale;
      if (!(width > 0)) continue;
      const PerModel<double> distances = Distances(forecast);
      for (size_t level = 0; level < levels_.size(); ++level) {
        const double played = forecast.proposals.mixed_quantiles[level];
        const bool below = row.target < played - kRounding * width;
        const double slope = (below ? 1 : 0) - levels_[level];
        for (const int k : Awake(forecast, distances, level)) {
          const double gap = (Value(forecast, k, level) - played) / width;
          const int model = forecast.models[k];
          mixture_.ExcessLosses(model + 1)[model] +=
              slope * Clip(gap, kOutlierDistance);
        }
      }
    }
    mixture_.Update();
    if (!convex_) LearnShifts(rows);
  }

  void Serialize(Archive& archive) override {
    archive("mixture", mixture_);
    archive("series", series_);
    archive("shifts", shifts_);
    archive("updates", updates_);
    archive.Require(shifts_.size() == levels_.size() && updates_ >= 0);
  }

 private:
  struct Series {
    LatestOutcome latest;
    ProvenDistance proven;
    WildModels wild;

    void Serialize(Archive& archive) {
      archive("latest", latest);
      archive("proven", proven);
      archive("wild", wild);
    }
  };

  // A quantile that was not negative stays so.
  void Shift(Forecast& forecast) const {
    for (size_t level = 0; level < levels_.size(); ++level) {
      double& quantile = forecast.quantiles[level];
      const double shifted =
          quantile + shifts_[level] * forecast.proposals.scale;
      quantile = quantile >= 0 ? std::max(shifted, 0.0) : shifted;
    }
    Sort(forecast.quantiles);
  }

  // Gradient descent on the pinball loss, with steps that shrink as 1 /
  // sqrt(t).
  void LearnShifts(std::span<const Settled> rows) {
    // In widths. Values from 0.1 to 0.3 did equally well on the flu hub.
    constexpr double kFirstStep = 0.2;
    const double step =
        kFirstStep / std::sqrt(++updates_) / static_cast<double>(rows.size());
    for (const Settled& row : rows) {
      const double width = row.forecast->proposals.scale;
      for (size_t level = 0; width > 0 && level < levels_.size(); ++level) {
        const double error = row.forecast->quantiles[level] - row.target;
        if (std::abs(error) <= kRounding * width) continue;
        shifts_[level] -= step * ((error > 0 ? 1 : 0) - levels_[level]);
      }
    }
  }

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
  void PlaceGate(Forecast& forecast) const {
    const Series& series = OrNew(series_, forecast.series);
    const std::optional<double> latest = series.latest.target();
    const PerModel<double> middles = Middles(forecast);
    const PerModel<int> outvoters =
        series.wild.Outvoters(forecast.models, middles, latest);
    const bool all_vote = outvoters.empty();
    const auto of_voters = [&](const PerModel<double>& values) {
      return all_vote ? values : Select(values, outvoters);
    };
    Proposals& proposals = forecast.proposals;
    proposals.had_outcome = latest.has_value();
    proposals.center = Center(of_voters(middles), latest);
    const PerModel<double> each = of_voters(Distances(forecast));
    // Of one or two voters, the one at the centre may be too narrow to judge
    // others by. Its distance from the latest outcome is a second opinion.
    const bool few = each.size() <= 2 && middles.size() >= 2;
    const double width = few && latest
                             ? std::max(std::ranges::min(each),
                                        std::abs(proposals.center - *latest))
                             : Median(each);
    proposals.radius = width > 0 ? kOutlierDistance * width * (1 + kRounding)
                                 : std::ranges::max(each);
    // An absurd outcome must not shrink the row's regret, nor a tie void it.
    proposals.scale =
        width > 0 ? std::min(width, Median(each)) : proposals.radius;
    if (!series.wild.AnyLiesBeyond(forecast.models, middles, proposals.center,
                                   proposals.radius)) {
      proposals.radius = std::max(proposals.radius, series.proven.radius());
    }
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
  const bool convex_;
  Mixture mixture_;
  Vector shifts_;  // of each level, in widths
  int64_t updates_ = 0;
  std::vector<Series> series_;
};

}  // namespace

std::unique_ptr<Rule> MakeQuantileRule(Vector levels, bool convex) {
  return std::make_unique<QuantileRule>(std::move(levels), convex);
}

}  // namespace oco::forecasting
