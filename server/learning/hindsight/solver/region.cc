#include "server/learning/hindsight/solver/region.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {

Region::Region(const std::shared_ptr<const Domain>& domain) : shape_(domain) {
  if (domain->kind() != Domain::Kind::kAffine || domain->bounded()) return;
  subspace_ = std::static_pointer_cast<const Affine>(domain);
  shape_ = std::make_shared<Box>(domain->dimension(), Vector{-kInfinity},
                                 Vector{kInfinity});
}

Region::Region(const std::shared_ptr<const Domain>& domain, Vector center,
               double radius)
    : Region(domain) {
  shape_ =
      std::make_shared<Ball>(domain->dimension(), radius, std::move(center));
}

void Region::Project(Span u) const {
  if (subspace_ != nullptr) subspace_->Project(u);
  shape_->Project(u);
}

Vector Region::Descend(ConstSpan u, ConstSpan gradient, Span metric) const {
  if (subspace_ != nullptr) {
    std::ranges::fill(metric, kernels::MinMax(metric).max);
  }
  Vector next(u.size());
  for (size_t i = 0; i < u.size(); ++i) {
    next[i] = u[i] - gradient[i] / metric[i];
  }
  if (subspace_ != nullptr) subspace_->Project(next);
  shape_->ProjectInMetric(metric, next);
  return next;
}

Vector Region::Along(ConstSpan slope) const {
  Vector along(slope.begin(), slope.end());
  if (subspace_ != nullptr) subspace_->DropNormals(along);
  return along;
}

double Region::Drop(ConstSpan slope, ConstSpan u) const {
  const Vector along = Along(slope);
  return std::max(kernels::Dot(along, u) - shape_->MinLinear(along), 0.0);
}

double Region::Sway(ConstSpan sizes) const {
  if (shape_->kind() != Domain::Kind::kBox) {
    return std::sqrt(kernels::SquaredNorm(sizes)) * shape_->diameter();
  }
  double sway = 0;
  for (size_t i = 0; i < sizes.size(); ++i) {
    sway += sizes[i] * static_cast<const Box&>(*shape_).width(i);
  }
  return sway;
}

}  // namespace oco::learning::solver
