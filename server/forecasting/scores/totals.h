// A forecaster's scores over all its series.
#pragma once

#include <cstdint>
#include <vector>

#include "server/forecasting/scores/best_mix.h"
#include "server/forecasting/scores/scorecard.h"

namespace oco::forecasting {

// It is small, so that a report can copy it
// and add the rows that have an outcome but have not been learnt from.
class Totals {
 public:
  struct Horizon {
    Scorecard scorecard;
    int64_t shortest_lead = 0;  // of its rows, which puts the horizons in order

    void Serialize(Archive& archive) {
      archive("scorecard", scorecard);
      archive("shortest_lead", shortest_lead);
    }
  };

  Totals(const v1::ForecasterSpec& spec, bool quantile_models)
      : best_mix_(spec, quantile_models), at_or_below_(spec.quantiles_size()) {}

  void Add(const Settled& row, const RowScores& scores);

  const Scorecard& overall() const { return overall_; }
  const std::vector<Horizon>& horizons() const { return horizons_; }
  // For each level, the outcomes that were at or below the blend's quantile.
  const Vector& at_or_below() const { return at_or_below_; }
  BestMix& best_mix() { return best_mix_; }
  const BestMix& best_mix() const { return best_mix_; }

  void Serialize(Archive& archive);

 private:
  Scorecard overall_;
  std::vector<Horizon> horizons_;
  BestMix best_mix_;
  Vector at_or_below_;
};

}  // namespace oco::forecasting
