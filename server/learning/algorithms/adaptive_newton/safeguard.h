// Gives any rule a regret bound on a bounded domain of diameter D.
//
// Self-tuning gradient descent would guarantee B = D sqrt(2 sum |g|^2). The
// safeguard lets the rule play while its regret is proved to be at most 2 B,
// either by the tangents or because no rival's loss is below 0. Once neither
// proves it, gradient descent takes over for good, and adds at most B. So
//   regret <= 3 B + (one round's regret).
// The switch comes only when B is under half the loss so far, so the long steps
// of gradient descent cannot cost much.
#pragma once

#include "server/learning/algorithms/algorithm.h"
#include "server/learning/regret/running.h"

namespace oco::learning {

class Safeguard {
 public:
  explicit Safeguard(const Context& context);

  // Whether gradient descent has taken over.
  bool engaged() const { return engaged_; }
  void Engage();

  // Records a round of the rule, which played `weights` and paid a loss that is
  // never negative. It may engage.
  void Watch(const Gradient& gradient, double loss, ConstSpan weights);
  // Once engaged: takes a step of gradient descent.
  void Step(const Gradient& gradient, Span weights);

  // Bounds the regret on the tangents too, as the learner's `upper` does.
  double Guarantee() const;

 private:
  double Budget() const;

  const Domain& domain_;
  RunningBound tangents_;  // of the rounds before it engaged
  double loss_ = 0;
  double squares_ = 0;
  bool engaged_ = false;
  // Once engaged: the regret before, plus sum step |g|^2 / 2 since.
  double spent_ = 0;
};

}  // namespace oco::learning
