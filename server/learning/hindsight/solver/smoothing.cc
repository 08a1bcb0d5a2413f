#include "server/learning/hindsight/solver/smoothing.h"

namespace oco::learning::solver {

Term::Term(const PredictionFunction& function, double target, double weight)
    : function_(function), target_(target), weight_(weight) {
  switch (function.kind()) {
    case Kind::FUNCTION_ABSOLUTE:
    case Kind::FUNCTION_PINBALL:
    case Kind::FUNCTION_HINGE:
    case Kind::FUNCTION_PERCENTAGE:
      left_ = weight * function.At(-kInfinity, target).slope;
      right_ = weight * function.At(kInfinity, target).slope;
      break;
    default:
      break;
  }
}

Local Term::WithoutKinkAt(double p, double shift) const {
  const auto [value, slope] = function_.regression()
                                  ? function_.At((p - target_) + shift, 0)
                                  : function_.At(p + shift, target_);
  double bend = 2;
  double stiffness = 2;
  if (function_.kind() == Kind::FUNCTION_LOGISTIC) {
    bend = std::abs(slope) * (1 - std::abs(slope));
    stiffness = 0.25;
  } else if (function_.kind() == Kind::FUNCTION_HUBER) {
    bend = std::abs(slope) < function_.huber_delta() ? 1 : 0;
    stiffness = 1;
  } else if (function_.kind() == Kind::FUNCTION_LOG_WEALTH) {
    bend = stiffness = slope * slope;
  }
  return {.value = weight_ * value,
          .smoothed = weight_ * value,
          .minorant = weight_ * value,
          .slope = weight_ * slope,
          .bend = weight_ * bend,
          .stiffness = weight_ * stiffness};
}

}  // namespace oco::learning::solver
