#include "server/learning/domains/l1_ball.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/simplex_projection.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

L1Ball::L1Ball(int dimension, double radius)
    : Domain(Kind::kL1Ball, dimension), radius_(radius) {
  set_diameter(2 * radius);
}

void L1Ball::Project(Span w) const { ProjectInMetric({}, w); }

// From outside, the signs stay and the magnitudes land on a simplex.
void L1Ball::ProjectInMetric(ConstSpan metric, Span w) const {
  if (kernels::L1Norm(w) <= radius_) return;
  const Span sizes = Scratch<struct L1Magnitudes>(w.size());
  for (size_t i = 0; i < w.size(); ++i) sizes[i] = std::abs(w[i]);
  if (metric.empty()) {
    ProjectOntoSimplex(radius_, 0, sizes);
  } else {
    ProjectOntoSimplex(radius_, 0, metric, sizes);
  }
  // Adding 0 turns -0 into 0.
  for (size_t i = 0; i < w.size(); ++i) {
    w[i] = std::copysign(sizes[i], w[i]) + 0.0;
  }
}

double L1Ball::MinLinear(ConstSpan slope) const {
  const kernels::Range range = kernels::MinMax(slope);
  return -radius_ * std::max(range.max, -range.min);
}

void L1Ball::ArgMinLinear(ConstSpan slope, Span u) const {
  const auto steepest = std::max_element(
      slope.begin(), slope.end(),
      [](double a, double b) { return std::abs(a) < std::abs(b); });
  if (*steepest == 0) return;
  std::fill(u.begin(), u.end(), 0);
  u[steepest - slope.begin()] = -std::copysign(radius_, *steepest);
}

}  // namespace oco::learning
