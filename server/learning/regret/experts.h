// The record of each vertex of a plain simplex.
#pragma once

#include <optional>

#include "oco/v1/report.pb.h"
#include "server/learning/losses/batch.h"
#include "server/learning/state/state.h"

namespace oco::learning {

class ExpertLedger {
 public:
  // The learner's own totals, over every round.
  struct Totals {
    int64_t rounds = 0;
    double loss = 0;
  };

  ExpertLedger(int size, const State::Scope& state);

  // Records round t, which cost the learner `cost`. An empty `awake` means that
  // everyone was.
  void Record(const LossBatch& losses, int t, ConstSpan awake, double cost);

  // Marks the experts from `first` on as having slept through `so_far`.
  void Admit(int first, Totals so_far);
  void Retire(int expert);
  bool retired(int expert) const {
    return !retired_.empty() && retired_[expert] != 0;
  }
  bool any_retired() const { return !retired_.empty(); }

  // Each expert's loss over its own rounds; infinite when it is unknown.
  ConstSpan losses() const { return losses_; }

  // Fills all but the name and the weight.
  void Describe(int expert, Totals totals, v1::Expert& out) const;

 private:
  Vector losses_;
  // What each expert slept through, so that a round with everyone awake need
  // not touch them. Empty until someone sleeps.
  Vector missed_rounds_;
  Vector missed_cost_;
  Vector retired_;  // 0 or 1; empty until someone retires
};

}  // namespace oco::learning
