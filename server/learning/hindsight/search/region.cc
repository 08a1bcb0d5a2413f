#include "server/learning/hindsight/search/region.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/debug_check.h"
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

bool Region::ClearBlocked(ConstSpan u, Span slope) const {
  if (bounded()) return false;
  const auto& box = shape_->as<Box>();
  bool any = false;
  for (int i = 0; i < box.dimension(); ++i) {
    if (slope[i] != 0 && u[i] == (slope[i] > 0 ? box.lower(i) : box.upper(i))) {
      slope[i] = 0;
      any = true;
    }
  }
  return any;
}

double Region::MaxDecrease(ConstSpan slope, ConstSpan u,
                           ConstSpan errors) const {
  OCO_DCHECK(bounded());
  if (shape_->kind() != Domain::Kind::kBox) {
    const Vector along = Along(slope);
    return std::max(kernels::Dot(along, u) - shape_->MinLinear(along), 0.0) +
           std::sqrt(kernels::SquaredNorm(errors)) * shape_->diameter();
  }
  const auto& box = shape_->as<Box>();
  double decrease = 0;
  for (int i = 0; i < box.dimension(); ++i) {
    decrease += std::max((slope[i] + errors[i]) * (u[i] - box.lower(i)),
                         (slope[i] - errors[i]) * (u[i] - box.upper(i)));
  }
  return decrease;
}

}  // namespace oco::learning::solver
