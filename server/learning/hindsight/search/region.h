// The set over which a solve minimises.
#pragma once

#include <memory>

#include "server/learning/domains/affine.h"
#include "server/learning/domains/domain.h"

namespace oco::learning::solver {

// A learner's domain, or the part of an unbounded one that lies in a ball. An
// affine subspace is kept apart from the shape that it cuts, which is the whole
// space or a ball around one of its points.
class Region {
 public:
  explicit Region(const std::shared_ptr<const Domain>& domain);
  // `domain` is the whole space or an affine subspace, and contains `center`.
  Region(const std::shared_ptr<const Domain>& domain, Vector center,
         double radius);

  const Domain& shape() const { return *shape_; }
  // May be null.
  const Affine* subspace() const { return subspace_.get(); }
  bool bounded() const { return shape_->bounded(); }

  void Project(Span u) const;
  // The projected gradient step from `u` in the norm sum_i metric[i] u[i]^2. In
  // a subspace it first raises the whole metric to its largest value.
  Vector Descend(ConstSpan u, ConstSpan gradient, Span metric) const;
  // The part of `slope` that lies along the subspace.
  Vector Along(ConstSpan slope) const;
  // In an unbounded region, zeroes each entry of `slope` whose descent a bound
  // blocks at `u`. Such an entry can only raise the loss. Returns whether there
  // was one.
  bool ClearBlocked(ConstSpan u, Span slope) const;
  // The largest <g, u - v> over v in a bounded region that contains `u`, and
  // over every g whose entries are within `errors` of those of `slope`.
  double MaxDecrease(ConstSpan slope, ConstSpan u, ConstSpan errors) const;

 private:
  std::shared_ptr<const Domain> shape_;
  std::shared_ptr<const Affine> subspace_;
};

}  // namespace oco::learning::solver
