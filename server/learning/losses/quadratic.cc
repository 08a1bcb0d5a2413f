#include "server/learning/losses/quadratic.h"

#include "server/learning/kernels/spectrum.h"
#include "server/learning/losses/check_rows.h"

namespace oco::learning {

absl::StatusOr<int> QuadraticFamily::Check(const v1::QuadraticLosses& losses,
                                           const DecisionSpace& space,
                                           const Limits& limits) {
  const int dimension = space.dimension();
  OCO_ASSIGN_OR_RETURN(
      const int rounds,
      CheckRows("losses.quadratic.linear", losses.linear(), dimension, limits));
  if (losses.has_hessians()) {
    OCO_RETURN_IF_ERROR(CheckLimit("the dimension of a Hessian", dimension,
                                   limits.max_quadratic_dimension,
                                   "--max-quadratic-dimension"));
    OCO_RETURN_IF_ERROR(
        CheckDenseRows("losses.quadratic.hessians", losses.hessians(),
                       int64_t{dimension} * dimension, rounds, limits));
  }
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.quadratic.curvatures",
                                          View(losses.curvatures()), rounds,
                                          Sign::kNotNegative, limits));
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.quadratic.constants",
                                          View(losses.constants()), rounds,
                                          Sign::kAny, limits));
  return rounds;
}

Family::Traits QuadraticFamily::traits() const {
  return {.rounds = linear_.size(),
          .work = int64_t{linear_.size()} * dimension_ +
                  hessians_.entries() * dimension_ / 4,
          .folds = true};
}

Evaluation QuadraticFamily::Evaluate(int t, ConstSpan w) const {
  const Span gradient = gradient_.First(dimension_);
  linear_[t].CopyTo(1, gradient);
  kernels::AddScaled(curvature(t), w, gradient);
  double least_eigenvalue = 0;
  if (!hessians_.empty()) {
    const std::optional<double> least =
        kernels::LeastEigenvalueIfConvex(hessians_[t].span(), dimension_);
    if (!least) {
      return {.fault =
                  "its matrix in losses.quadratic.hessians is not "
                  "symmetric and positive semidefinite"};
    }
    least_eigenvalue = *least;
    for (int i = 0; i < dimension_; ++i) {
      gradient[i] += kernels::Dot(HessianRow(t, i), w);
    }
  }
  return {.value = Value(t, w),
          .gradient = {Row::Dense(gradient)},
          .inner = kernels::Dot(gradient, w),
          .curvature = curvature(t) + least_eigenvalue};
}

double QuadraticFamily::Value(int t, ConstSpan w) const {
  double form = curvature(t) * kernels::SquaredNorm(w);
  for (size_t i = 0; !hessians_.empty() && i < w.size(); ++i) {
    form += w[i] * kernels::Dot(HessianRow(t, i), w);
  }
  return form / 2 + linear_[t].Dot(w) + constant(t);
}

void QuadraticFamily::AddVertexValues(int t, double weight, Span sums) const {
  linear_[t].AddTo(weight, sums);
  for (int i = 0; i < dimension_; ++i) {
    const double diagonal = hessians_.empty() ? 0 : HessianRow(t, i)[i];
    sums[i] += weight * ((diagonal + curvature(t)) / 2 + constant(t));
  }
}

void QuadraticFamily::FoldInto(int t, const Fold::Round& round,
                               Fold& fold) const {
  fold.AddLinear(round.weight, linear_[t], round);
  fold.l2 += round.weight * curvature(t);
  fold.constant += round.weight * constant(t);
  if (!hessians_.empty()) fold.AddQuadraticForm(hessians_[t].span(), round);
}

}  // namespace oco::learning
