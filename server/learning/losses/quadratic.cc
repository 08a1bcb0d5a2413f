#include "server/learning/losses/quadratic.h"

#include <algorithm>

#include "server/learning/base/scratch.h"
#include "server/learning/kernels/spectrum.h"

namespace oco::learning {

int64_t QuadraticFamily::work() const {
  return int64_t{rounds()} * dimension_ + hessians_.entries() * dimension_ / 4;
}

Evaluation QuadraticFamily::Evaluate(int t, ConstSpan w) const {
  const Span gradient = Scratch<struct QuadraticGradient>(dimension_);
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
