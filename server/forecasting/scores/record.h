// All that a forecaster knows of how well it has done. Its size does not depend
// on the number of rows.
#pragma once

#include <span>
#include <vector>

#include "server/forecasting/scores/history.h"
#include "server/forecasting/scores/totals.h"

namespace oco::forecasting {

struct Record {
  struct Series {
    Scorecard scorecard;
    IssueWeights weights;

    void Serialize(Archive& archive) {
      archive("scorecard", scorecard);
      archive("weights", weights);
    }
  };

  Record(const v1::ForecasterSpec& spec, bool quantile_models)
      : scorer(spec, quantile_models), totals(spec, quantile_models) {}

  void AddIssued(const Forecast& forecast, ConstSpan model_weights);
  void AddSettled(std::span<const Settled> rows);
  void Serialize(Archive& archive);

  const Scorer scorer;
  Totals totals;
  IssueWeights weights;
  IssueHistory history;
  std::vector<Series> series;
};

}  // namespace oco::forecasting
