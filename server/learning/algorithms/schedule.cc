#include "server/learning/algorithms/schedule.h"

#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {

absl::Status Schedule::Check(const v1::StepSize& step, const Domain& domain) {
  switch (step.kind_case()) {
    case v1::StepSize::kConstant:
      return CheckPositive("step.constant", step.constant());
    case v1::StepSize::kInverseSqrt:
      return CheckPositive("step.inverse_sqrt", step.inverse_sqrt());
    case v1::StepSize::kInverseLinear:
      return CheckPositive("step.inverse_linear", step.inverse_linear());
    case v1::StepSize::kSmoothness:
      return CheckPositive("step.smoothness", step.smoothness());
    case v1::StepSize::kKnownHorizon: {
      const v1::StepSize::KnownHorizon& horizon = step.known_horizon();
      OCO_RETURN_IF_ERROR(
          CheckPositive("step.known_horizon.distance", horizon.distance()));
      OCO_RETURN_IF_ERROR(CheckPositive("step.known_horizon.gradient_bound",
                                        horizon.gradient_bound()));
      return CheckPositive("step.known_horizon.rounds",
                           static_cast<double>(horizon.rounds()));
    }
    case v1::StepSize::kStronglyConvex:
    case v1::StepSize::kPolyak:
      return Invalid("step: strongly_convex and polyak work only with ogd");
    case v1::StepSize::KIND_NOT_SET:
      break;
  }
  if (domain.bounded()) return absl::OkStatus();
  return Invalid(
      "step is needed on an unbounded domain. Give one, or leave the algorithm "
      "unset for a default that needs none");
}

Schedule::Schedule(const v1::StepSize& step) {
  if (step.has_constant()) {
    scale_ = step.constant();
  } else if (step.has_inverse_sqrt()) {
    scale_ = step.inverse_sqrt();
    decay_ = Decay::kSqrt;
  } else if (step.has_inverse_linear()) {
    scale_ = step.inverse_linear();
    decay_ = Decay::kLinear;
  } else if (step.has_smoothness()) {
    scale_ = 1 / step.smoothness();
  } else if (step.has_known_horizon()) {
    const v1::StepSize::KnownHorizon& horizon = step.known_horizon();
    scale_ = std::min(horizon.distance() / (horizon.gradient_bound() *
                                            std::sqrt(horizon.rounds())),
                      kLargestInput);
  }
}

double Schedule::At(int64_t t) const {
  OCO_DCHECK(given());
  if (decay_ == Decay::kNone) return scale_;
  const auto updates = static_cast<double>(t);
  return scale_ / (decay_ == Decay::kSqrt ? std::sqrt(updates) : updates + 1);
}

}  // namespace oco::learning
