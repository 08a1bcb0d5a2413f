// The forms in which the hindsight solve takes losses that do not fold.
#pragma once

#include <span>

#include "server/learning/losses/prediction_function.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {

// A family describes a round as a sum of these, so the solver knows no family.
// Every weight is positive, and the sink copies what it keeps.
class LossSink {
 public:
  virtual ~LossSink() = default;

  // weight * function(<x, u[first_column...]>, target)
  virtual void AddPrediction(const PredictionFunction& function, double target,
                             const Row& x, int first_column, double weight) = 0;
  // weight * the largest <slopes[k], u> + offsets[k]
  virtual void AddMaximum(std::span<const Row> slopes, ConstSpan offsets,
                          double weight) = 0;
  // weight * (ln sum_k exp(<x, u_k>) - <x, u_label>), where u_k is the k-th of
  // `classes` equal stretches of u. A learner has one number of classes.
  virtual void AddSoftmax(const Row& x, int classes, int label,
                          double weight) = 0;
};

}  // namespace oco::learning
