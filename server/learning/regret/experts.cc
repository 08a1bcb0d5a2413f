#include "server/learning/regret/experts.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"

namespace oco::learning {

ExpertLedger::ExpertLedger(int size, const State::Scope& state) {
  state.TrackCoordinates("losses", losses_, size);
  state.TrackLazyCoordinates("missed_rounds", missed_rounds_, size);
  state.TrackLazyCoordinates("missed_cost", missed_cost_, size);
  state.TrackLazyCoordinates("retired", retired_, size);
}

void ExpertLedger::Record(const LossBatch& losses, int t, ConstSpan awake,
                          double cost) {
  const size_t size = losses_.size();
  const double weight = losses.weight(t);
  if (awake.empty() && !losses.terms().any()) {
    if (weight > 0) losses.family().AddVertexValues(t, weight, losses_);
    return;
  }
  const Span own = Scratch<struct VertexValues>(size);
  std::fill(own.begin(), own.end(),
            weight * (losses.terms().l1 + losses.terms().l2 / 2));
  if (weight > 0) losses.family().AddVertexValues(t, weight, own);
  if (awake.empty()) return kernels::AddScaled(1, own, losses_);

  Materialize(missed_rounds_, size);
  Materialize(missed_cost_, size);
  for (size_t i = 0; i < size; ++i) {
    // A sleeper's placeholder may have an infinite loss.
    if (awake[i] > 0) losses_[i] += awake[i] * own[i];
    missed_rounds_[i] += 1 - awake[i];
    missed_cost_[i] += (1 - awake[i]) * cost;
  }
}

void ExpertLedger::Admit(int first, Totals so_far) {
  const Span rounds = Materialize(missed_rounds_, losses_.size());
  const Span cost = Materialize(missed_cost_, losses_.size());
  std::fill(rounds.begin() + first, rounds.end(), so_far.rounds);
  std::fill(cost.begin() + first, cost.end(), so_far.loss);
}

void ExpertLedger::Retire(int expert) {
  Materialize(retired_, losses_.size())[expert] = 1;
}

void ExpertLedger::Describe(int expert, Totals totals, v1::Expert& out) const {
  const auto missed = [=](const Vector& amounts) {
    return amounts.empty() ? 0 : amounts[expert];
  };
  out.set_rounds(static_cast<double>(totals.rounds) - missed(missed_rounds_));
  out.set_retired(retired(expert));
  if (!std::isfinite(losses_[expert])) return;
  out.set_loss(losses_[expert]);
  out.set_regret(totals.loss - missed(missed_cost_) - losses_[expert]);
}

}  // namespace oco::learning
