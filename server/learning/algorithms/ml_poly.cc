#include "server/learning/algorithms/ml_poly.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {

using kernels::kSmallestSquare;

absl::Status MlPoly::Check(const Spec& spec, const Domain& /*domain*/) {
  return CheckFraction("forgetting", spec.forgetting());
}

MlPoly::MlPoly(const Spec& spec, const Context& context, double head_start)
    : Algorithm(context, {.admits = true, .bounds = Bounds::kPlayedDecisions}),
      memory_(1 - spec.forgetting()),
      head_start_(head_start) {
  context.state.TrackCoordinates("regrets", regrets_, dimension());
  context.state.TrackCoordinates("squares", squares_, dimension());
  context.state.Track("largest_square", largest_square_);
  context.state.Track("potential_bound", potential_bound_);
}

kernels::Growth MlPoly::GrowthFrom(const Feedback& feedback) const {
  if (largest_square_ < kSmallestSquare) return {0, kInfinity};
  return kernels::PolynomialGrowth(state(), feedback.played_cost,
                                   feedback.dense());
}

void MlPoly::Update(const Feedback& feedback) {
  const bool has_bound = memory_ == 1;
  const auto before = has_bound ? GrowthFrom(feedback) : kernels::Growth();

  const double largest =
      kernels::AddRegrets(memory_, feedback.played_cost, feedback.dense(),
                          regrets_, squares_, largest_square_);
  const double old_largest = std::exchange(largest_square_, largest);
  if (has_bound && largest >= kSmallestSquare) {
    UpdateBound(feedback, before, old_largest);
  }
  Reweigh();
}

void MlPoly::UpdateBound(const Feedback& feedback, kernels::Growth before,
                         double old_largest) {
  const double expanded = potential_bound_ + std::max(before.first_order, 0.0) +
                          before.second_order;
  if (largest_square_ == old_largest) {
    potential_bound_ = expanded;
    return;
  }
  // The old rates can be far too large for a record regret. The root of the
  // potential is a norm, so the triangle inequality at the new rates also
  // bounds it, and likewise pays for the head start.
  const double root = std::fmin(
      std::sqrt(expanded), std::sqrt(potential_bound_) +
                               std::sqrt(GrowthFrom(feedback).second_order));
  const double added_start =
      head_start_ * (std::sqrt(largest_square_) - std::sqrt(old_largest));
  regrets_[0] += added_start;
  const double raised =
      root +
      added_start * std::sqrt(initial_[0] / (largest_square_ + squares_[0]));
  potential_bound_ = raised * raised;
}

std::optional<double> MlPoly::Guarantee() const {
  if (memory_ < 1) return std::nullopt;
  double widest = 0;
  for (int i = 0; i < dimension(); ++i) {
    widest = std::max(widest, (largest_square_ + squares_[i]) / initial_[i]);
  }
  return std::sqrt(potential_bound_ * widest);
}

const AlgorithmFactory kMlPoly =
    FactoryOf<MlPoly>({.fits = Fits::kSimplices, .vectors = 3});

}  // namespace oco::learning
