#include "server/forecasting/rules/point_rule.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "server/forecasting/rules/bias_correction.h"
#include "server/forecasting/rules/error_quantiles.h"
#include "server/forecasting/rules/model_mix.h"
#include "server/forecasting/rules/outlier_gate.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

// The size of a prediction's error, for the averages that set a series' scales.
double ErrorOf(double prediction, const Settled& row) {
  const auto size = [&](double value) {
    return WithoutRounding(std::abs(row.target - value), row.target);
  };
  if (row.forecast->proposals.scale > 0) return size(prediction);
  // A series' first blends may hold a wild model that the gate could not yet
  // tell. The outcome now shows it, and its error must not set the scale.
  const double central = size(Center(row.forecast->values, row.target));
  const bool wild =
      central > 0 && size(prediction) > kOutlierDistance * central;
  return wild ? central : size(prediction);
}

class PointRule final : public Rule {
 public:
  explicit PointRule(const v1::ForecasterSpec& spec) : loss_(LossOf(spec)) {
    if (!spec.convex()) correction_.emplace();
    if (!spec.quantiles().empty()) {
      quantiles_.emplace(
          Vector(spec.quantiles().begin(), spec.quantiles().end()));
    }
  }

  void Blend(Forecast& forecast, Span weights) const override {
    const Series& series = OrNew(series_, forecast.series);
    const std::optional<double> latest = series.latest.target();
    forecast.proposals.scale = series.scale.value();
    gate_.Place(forecast, latest);
    mix_.Mix(forecast, weights);
    forecast.point = correction_ ? correction_->Correct(forecast, latest)
                                 : forecast.proposals.mixed;
    // Demand, rain and counts are never negative, so neither is their blend
    // until an outcome or a model is.
    const bool floored =
        !series.has_negative_outcome && std::ranges::min(forecast.values) >= 0;
    if (floored) forecast.point = std::max(forecast.point, 0.0);
    if (!quantiles_) return;
    quantiles_->Surround(forecast);
    if (!floored) return;
    for (double& quantile : forecast.quantiles)
      quantile = std::max(quantile, 0.0);
  }

  void Prefetch(int series) const override { mix_.Prefetch(series); }

  void Learn(std::span<const Settled> rows) override {
    for (size_t k = 0; k < rows.size(); ++k) {
      PrefetchAhead(rows, k);
      if (k + 4 < rows.size()) Prefetch(rows[k + 4].forecast->series);
      const Forecast& forecast = *rows[k].forecast;
      LearnRow(rows[k], IsFirstOfOutcome(rows, k));
      if (k + 1 == rows.size() ||
          rows[k + 1].forecast->series != forecast.series) {
        mix_.UpdateSeries(forecast.series);
      }
    }
    mix_.UpdatePooled();
    if (correction_) correction_->Update();
    if (quantiles_) quantiles_->Update();
  }

  void Serialize(Archive& archive) override {
    archive("series", series_);
    archive("gate", gate_);
    archive("mix", mix_);
    if (correction_) archive("correction", *correction_);
    if (quantiles_) archive("quantiles", *quantiles_);
  }

 private:
  struct Series {
    TypicalError scale;  // of the mixed forecast
    LatestOutcome latest;
    bool has_negative_outcome = false;

    void Serialize(Archive& archive) {
      archive("scale", scale);
      archive("latest", latest);
      archive("has_negative_outcome", has_negative_outcome);
    }
  };

  void LearnRow(const Settled& row, bool first) {
    const Forecast& forecast = *row.forecast;
    Series& series = Grown(series_, forecast.series);
    const bool all_wild = first ? gate_.Learn(row) : gate_.AreAllWild(row);
    if (first) {
      series.has_negative_outcome |= row.target < 0;
      series.latest.Add(row);
    }
    if (all_wild) return;
    if (first) {
      series.scale.Add(ErrorOf(forecast.proposals.mixed, row), kScaleRate);
    }
    if (!(series.scale.value() > 0)) return;

    const Feedback feedback(row, series.scale.value(), loss_);
    mix_.Learn(feedback);
    if (correction_) correction_->Learn(feedback, first);
    if (quantiles_) {
      quantiles_->Learn(feedback, first, ErrorOf(forecast.point, row));
    }
  }

  const learning::PredictionFunction loss_;
  std::vector<Series> series_;
  OutlierGate gate_;
  ModelMix mix_;
  std::optional<BiasCorrection> correction_;
  std::optional<ErrorQuantiles> quantiles_;
};

}  // namespace

learning::PredictionFunction LossOf(const v1::ForecasterSpec& spec) {
  v1::PredictionLosses losses;
  losses.set_function(spec.loss());
  losses.set_huber_delta(spec.huber_delta());
  return learning::PredictionFunction(losses);
}

std::unique_ptr<Rule> MakePointRule(const v1::ForecasterSpec& spec) {
  return std::make_unique<PointRule>(spec);
}

}  // namespace oco::forecasting
