#include "server/learning/domains/domain.h"

#include <algorithm>
#include <cmath>

#include "server/learning/kernels/kernels.h"

namespace oco::learning {

void Domain::StepAndProject(double a, ConstSpan x, Span w) const {
  kernels::AddScaled(a, x, w);
  Project(w);
}

void Domain::Prox(double l1, double l2, Span w) const {
  OCO_DCHECK(l1 == 0 || ThresholdsThenProjects());
  // On simplices the L1 norm is constant.
  if (l1 > 0 && kind_ != Kind::kSimplices) kernels::SoftThreshold(l1, w);
  if (l2 > 0) kernels::Scale(1 / (1 + l2), w);
  Project(w);
}

bool Domain::Contains(ConstSpan w) const {
  Vector nearest(w.begin(), w.end());
  Project(nearest);
  // Six typed digits, but no more than that share of the domain's width, and
  // then the point's own rounding.
  const double size = std::sqrt(kernels::SquaredNorm(nearest));
  const double extent =
      std::min(std::max(size, 1.0), diameter_ > 0 ? diameter_ : kInfinity);
  return std::sqrt(kernels::SquaredDistance(w, nearest)) <=
         1e-6 * extent + 1e-12 * size;
}

}  // namespace oco::learning
