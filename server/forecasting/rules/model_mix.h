// A convex mix of the models' point forecasts, by three layers of ML-Poly:
//
//   1. A panel of rules weighs the models: ML-Poly pooled over all series, with
//      three memories; ML-Poly of the series alone; the mean; and the median.
//   2. A pooled mixture weighs the panel. Pooling learns far sooner than each
//      series could alone.
//   3. Each series weighs that pooled mix against its own ML-Poly, and leaves
//      the pool only on evidence.
#pragma once

#include <array>
#include <vector>

#include "server/forecasting/rules/feedback.h"
#include "server/forecasting/rules/mixture.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {

class ModelMix {
 public:
  // Sets `panel`, `pooled` and `mixed` in the proposals, whose gate is placed,
  // and gives the weight of each of `forecast.models`.
  void Mix(Forecast& forecast, Span weights) const;

  void Prefetch(int series) const { PrefetchObject(OrNew(series_, series)); }

  void Learn(const Feedback& feedback);
  // These end an update, for one series and then for what all of them share.
  void UpdateSeries(int series);
  void UpdatePooled();

  void Serialize(Archive& archive);

 private:
  struct Series {
    Mixture models;
    Mixture pooled_or_own{{.head_start = 2}};

    void Serialize(Archive& archive) {
      archive("models", models);
      archive("pooled_or_own", pooled_or_own);
    }
  };

  // They remember everything, about 100 updates, and about 20.
  std::array<Mixture, 3> pooled_models_ = {
      Mixture(), Mixture({.forgetting = 0.01}), Mixture({.forgetting = 0.05})};
  Mixture panel_;
  std::vector<Series> series_;
};

}  // namespace oco::forecasting
