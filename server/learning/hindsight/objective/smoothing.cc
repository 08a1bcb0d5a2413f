#include "server/learning/hindsight/objective/smoothing.h"

#include "common/debug_check.h"

namespace oco::learning::solver {

Term::Term(const PredictionFunction& function, double target, double weight)
    : function_(function), target_(target), weight_(weight) {
  OCO_DCHECK(weight > 0);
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

ScalarModel Term::WithoutKinkAt(double p, double shift) const {
  OCO_DCHECK(!logistic());
  const auto [value, slope] = function_.regression()
                                  ? function_.At((p - target_) + shift, 0)
                                  : function_.At(p + shift, target_);
  double hessian = 0;
  double lipschitz = 0;
  static_assert(Kind::Function_MAX == Kind::FUNCTION_PERCENTAGE,
                "give a new function its kink above, or its curvature here");
  switch (function_.kind()) {
    case Kind::FUNCTION_SQUARED:
      hessian = lipschitz = 2;
      break;
    case Kind::FUNCTION_HUBER:
      hessian = std::abs(slope) < function_.huber_delta() ? 1 : 0;
      lipschitz = 1;
      break;
    case Kind::FUNCTION_LOG_WEALTH:
      hessian = lipschitz = slope * slope;
      break;
    default:
      break;
  }
  return {.value = weight_ * value,
          .smoothed = weight_ * value,
          .minorant = weight_ * value,
          .slope = weight_ * slope,
          .hessian = weight_ * hessian,
          .lipschitz = weight_ * lipschitz};
}

}  // namespace oco::learning::solver
