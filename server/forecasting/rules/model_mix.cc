#include "server/forecasting/rules/model_mix.h"

#include <algorithm>

#include "server/forecasting/rules/outlier_gate.h"
#include "server/forecasting/state/names.h"
#include "server/learning/base/scratch.h"

namespace oco::forecasting {
namespace {

// The weights sum to 1. Summing the gaps from one value keeps the mix of equal
// values exact.
double WeightedSum(ConstSpan weights, ConstSpan values) {
  double gap = 0;
  for (size_t k = 1; k < values.size(); ++k) {
    gap += weights[k] * (values[k] - values[0]);
  }
  return values[0] + gap;
}

// The weights that give the median. Tied models share theirs.
void WeighMedian(ConstSpan values, Span weights) {
  const Span sorted = learning::Scratch<struct SortedValues>(values.size());
  std::ranges::copy(values, sorted.begin());
  Sort(sorted);
  std::ranges::fill(weights, 0);
  for (const double middle :
       {sorted[(sorted.size() - 1) / 2], sorted[sorted.size() / 2]}) {
    const auto tied = static_cast<double>(std::ranges::count(values, middle));
    for (size_t k = 0; k < values.size(); ++k) {
      if (values[k] == middle) weights[k] += 0.5 / tied;
    }
  }
}

// The models of a forecast that its gate admits, which are usually all.
class AwakeModels {
 public:
  explicit AwakeModels(const Forecast& forecast)
      : ids_(forecast.models), values_(forecast.values) {
    const auto admits = [&](double value) {
      return OutlierGate::Admits(forecast.proposals, value);
    };
    if (std::ranges::all_of(values_, admits)) return;
    for (size_t k = 0; k < ids_.size(); ++k) {
      if (!admits(values_[k])) continue;
      some_ids_.push_back(ids_[k]);
      some_values_.push_back(values_[k]);
    }
    ids_ = some_ids_;
    values_ = some_values_;
  }
  AwakeModels(const AwakeModels&) = delete;
  AwakeModels& operator=(const AwakeModels&) = delete;

  std::span<const int> ids() const { return ids_; }
  ConstSpan values() const { return values_; }

 private:
  std::span<const int> ids_;
  ConstSpan values_;
  PerModel<int> some_ids_;
  PerModel<double> some_values_;
};

}  // namespace

void ModelMix::Mix(Forecast& forecast, Span weights) const {
  Proposals& proposals = forecast.proposals;
  const Series& series = OrNew(series_, forecast.series);
  const AwakeModels models(forecast);
  const std::span<const int> awake = models.ids();
  const ConstSpan values = models.values();
  // Only a tampered state can shut the gate on every model.
  if (awake.empty()) return;

  const Span panel_weights = learning::Scratch<struct PanelWeights>(
      Proposals::kPanelSize * awake.size());
  const auto weights_of = [&](size_t rule) {
    return panel_weights.subspan(rule * awake.size(), awake.size());
  };
  for (size_t rule = 0; rule < pooled_models_.size(); ++rule) {
    pooled_models_[rule].Weigh(awake, weights_of(rule));
  }
  series.models.Weigh(awake, weights_of(Proposals::kOwn));
  std::ranges::fill(weights_of(Proposals::kMean),
                    1.0 / static_cast<double>(awake.size()));
  WeighMedian(values, weights_of(Proposals::kMedian));
  for (size_t rule = 0; rule < Proposals::kPanelSize; ++rule) {
    proposals.panel[rule] = WeightedSum(weights_of(rule), values);
  }

  std::array<double, Proposals::kPanelSize> shares;
  panel_.Weigh(shares);
  proposals.pooled = WeightedSum(shares, proposals.panel);
  std::array<double, 2> pooled_or_own;
  series.pooled_or_own.Weigh(pooled_or_own);
  for (double& share : shares) share *= pooled_or_own[0];
  shares[Proposals::kOwn] += pooled_or_own[1];
  const auto [least, most] = std::ranges::minmax(values);
  proposals.mixed =
      std::clamp(WeightedSum(shares, proposals.panel), least, most);

  for (size_t k = 0, next = 0; k < weights.size(); ++k) {
    weights[k] = 0;
    if (next == awake.size() || forecast.models[k] != awake[next]) continue;
    for (size_t rule = 0; rule < Proposals::kPanelSize; ++rule) {
      weights[k] += shares[rule] * weights_of(rule)[next];
    }
    ++next;
  }
}

void ModelMix::Learn(const Feedback& feedback) {
  const Forecast& forecast = feedback.forecast;
  const Proposals& proposals = forecast.proposals;
  Series& series = Grown(series_, forecast.series);

  const AwakeModels awake(forecast);
  const int experts =
      awake.ids().empty() ? 0 : std::ranges::max(awake.ids()) + 1;
  const auto judge_models = [&](Mixture& mixture, double played) {
    const double slope = feedback.Slope(played);
    const Span excess = mixture.ExcessLosses(experts);
    for (size_t k = 0; k < awake.ids().size(); ++k) {
      excess[awake.ids()[k]] +=
          feedback.ExcessLoss(awake.values()[k], played, slope);
    }
  };
  judge_models(pooled_models_[0], proposals.panel[0]);
  // As in the learner `multiscale`, the forgetful copies learn from the regret
  // of what was played, and so correct its recent mistakes.
  judge_models(pooled_models_[1], proposals.mixed);
  judge_models(pooled_models_[2], proposals.mixed);
  judge_models(series.models, proposals.panel[Proposals::kOwn]);

  feedback.Judge(proposals.panel, proposals.pooled, panel_);
  feedback.Judge(std::array{proposals.pooled, proposals.panel[Proposals::kOwn]},
                 proposals.mixed, series.pooled_or_own);
}

void ModelMix::UpdateSeries(int series) {
  Grown(series_, series).models.Update();
  series_[series].pooled_or_own.Update();
}

void ModelMix::UpdatePooled() {
  for (Mixture& mixture : pooled_models_) mixture.Update();
  panel_.Update();
}

void ModelMix::Serialize(Archive& archive) {
  archive("pooled_models", pooled_models_);
  archive("panel", panel_);
  archive("series", series_);
}

}  // namespace oco::forecasting
