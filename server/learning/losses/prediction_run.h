// The commonest request, in a form that a tight loop can play: prediction
// losses, one after another, with no weights, terms or sleeping experts.
#pragma once

#include "server/learning/losses/batch.h"

namespace oco::learning {

// Rows [first, end) of a batch. The arrays have an entry for each row of the
// batch, which Charge writes.
struct PredictionRun {
  // Evaluates row t at `w`. Returns false, and writes nothing, if the row is
  // too large to learn from.
  [[gnu::always_inline]] bool Charge(int t, const Row& x, ConstSpan w) const {
    const double prediction = x.Dot(w);
    const auto [cost, slope] =
        family.function().At(prediction, family.target(t));
    if (!IsLearnable(cost, slope)) return false;
    predictions[t] = prediction;
    costs[t] = cost;
    slopes[t] = slope;
    return true;
  }

  const LossBatch& losses;
  const PredictionFamily& family;  // of `losses`
  int first = 0;
  int end = 0;
  Span predictions;
  Span costs;
  Span slopes;
};

}  // namespace oco::learning
