#include "server/learning/domains/box.h"

#include <cmath>
#include <utility>

#include "server/learning/kernels/kernels.h"

namespace oco::learning {

Box::Box(int dimension, Vector lower, Vector upper)
    : Domain(Kind::kBox, dimension),
      uniform_(lower.size() == 1 && upper.size() == 1),
      lower_(std::move(lower)),
      upper_(std::move(upper)),
      nonnegative_(kernels::MinMax(lower_).min >= 0) {
  set_unconstrained(kernels::MinMax(lower_).max == -kInfinity &&
                    kernels::MinMax(upper_).min == kInfinity);
  if (uniform_) {
    set_diameter(width(0) * std::sqrt(dimension));
    return;
  }
  lower_.resize(dimension, lower_[0]);
  upper_.resize(dimension, upper_[0]);
  set_diameter(std::sqrt(kernels::SquaredDistance(lower_, upper_)));
}

void Box::Project(Span w) const {
  if (!uniform_) {
    kernels::Clamp(lower_, upper_, w);
  } else if (!unconstrained()) {
    kernels::Clamp(lower_[0], upper_[0], w);
  }
}

void Box::ProjectInMetric(ConstSpan /*metric*/, Span w) const { Project(w); }

double Box::MinLinear(ConstSpan slope) const {
  double total = 0;
  for (int i = 0; i < dimension(); ++i) total += MinProduct(i, slope[i]);
  return total;
}

void Box::ArgMinLinear(ConstSpan slope, Span u) const {
  for (int i = 0; i < dimension(); ++i) {
    if (slope[i] != 0) u[i] = slope[i] > 0 ? lower(i) : upper(i);
  }
}

}  // namespace oco::learning
