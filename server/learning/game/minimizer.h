// Turns the decisions of an online learner into the answer to a minimisation.
#pragma once

#include "oco/v1/report.pb.h"
#include "oco/v1/spec.pb.h"
#include "server/learning/algorithms/algorithm.h"
#include "server/learning/regret/ledger.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// On a fixed convex objective the average decision's error is at most regret
// over the total weight, and every minorant's minimum bounds the optimum from
// below: that of the latest tangent, and that of the average of all of them.
class Minimizer {
 public:
  static constexpr int kVectors = 4;

  Minimizer(const v1::Minimizer& spec, const Context& context);

  // Updates `algorithm`, and takes in the decision that was played and the step
  // that followed. `ledger` has recorded the rounds.
  void Update(const Feedback& feedback, Algorithm& algorithm,
              const Ledger& ledger);

  void Report(v1::Progress& progress) const;
  // For any output but the last iterate, which is the algorithm's.
  ConstSpan Output(v1::Solution::Output output) const;

 private:
  // Keeps the averages, the best decision, and the latest tangent's lower
  // bound.
  void RecordDecision(ConstSpan played, const Feedback& feedback);
  // Keeps the random iterate and the gradient mapping.
  void RecordStep(ConstSpan played, const Feedback& feedback, double step);
  double MappingStep(double step, ConstSpan played,
                     const Gradient& gradient) const;
  double Draw() const;

  v1::Minimizer spec_;
  const Domain& domain_;
  int64_t updates_ = 0;
  Vector average_;
  double total_weight_ = 0;
  Vector weighted_average_;
  double total_rising_weight_ = 0;
  Vector best_;
  double best_value_ = kInfinity;
  Vector random_;
  double total_step_ = 0;
  double lower_bound_ = -kInfinity;
  double gradient_mapping_ = kInfinity;
};

}  // namespace oco::learning
