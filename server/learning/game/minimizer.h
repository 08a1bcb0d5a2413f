// Turns the decisions of an online learner into the answer to a minimisation.
#pragma once

#include "oco/v1/report.pb.h"
#include "oco/v1/spec.pb.h"
#include "server/learning/algorithms/algorithm.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// On a fixed convex objective the average decision's error is at most regret
// over the total weight, and every minorant's minimum bounds the optimum from
// below: that of the latest tangent, and that of the average of all of them.
class Minimizer {
 public:
  static constexpr int kVectors = 4;

  Minimizer(const v1::Minimizer& spec, const Setting& setting);

  // Comes before the algorithm's update, which moves `played`. `gradient` is
  // the whole subgradient, whatever `feedback` leaves to a proximal map.
  void Observe(ConstSpan played, const Feedback& feedback,
               const Gradient& gradient);
  // Comes after it, with the step that it took and the running interval.
  void Conclude(const Feedback& feedback, double step, const v1::Regret& regret,
                bool convex);

  void Report(v1::Progress& progress) const;
  // For any output but the last iterate, which is the algorithm's.
  ConstSpan Output(v1::Solution::Output output) const;

 private:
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
