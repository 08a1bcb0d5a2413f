// The sum of all losses, as a function of the active coordinates.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "server/learning/domains/affine.h"
#include "server/learning/hindsight/objective/columns.h"
#include "server/learning/hindsight/objective/model.h"
#include "server/learning/hindsight/objective/retained.h"
#include "server/learning/hindsight/view.h"

namespace oco::learning::solver {

// The fold plus the retained losses. `view` and `retained` must outlive it, and
// each method that reads the retained losses fails as RetainedLosses does.
class Objective {
 public:
  Objective(const HindsightView& view, const Columns& columns,
            const RetainedLosses& retained);

  // Fills the model at its point, in one pass. SecondOrder::kLipschitz leaves
  // out the terms of SeparableLipschitz.
  absl::Status Evaluate(Model& model) const;

  // A diagonal whose quadratic, tangent at the model's point, lies above the
  // smoothed L1, L2 and entropy terms.
  Vector SeparableLipschitz(const Model& model) const;

  // Adds the Hessian that a model's matrices leave out.
  void AddHessianOfRoot(Span matrix) const;

  // A number of directions such that the sum, and the equations of an affine
  // domain, are exactly constant along all the others. Needs an unbounded
  // domain, and at most RowSpace::kLargestDimension coordinates.
  absl::StatusOr<int> ExactRank() const;

  // Moves the retained losses, which must all be squared, into the root. That
  // costs dimension^2 for each, and doubles the digits of their curvature.
  absl::Status FoldRetainedSquares();

  int dimension() const { return dimension_; }
  double l1() const { return fold_.l1; }
  double l2() const { return fold_.l2; }
  // The terms that smoothing changes.
  int64_t kinks() const;
  // Whether a loss other than the L2 term is quadratic.
  bool curved() const;
  // Whether every loss is quadratic or linear.
  bool quadratic() const;
  bool linear() const { return quadratic() && !curved() && l2() == 0; }
  // A value that no decision goes below, or minus infinity.
  double floor() const;
  // Whether the L1 term keeps every good decision within an L1 ball.
  bool confined() const { return l1() > 0 && floor() > -kInfinity; }

  // As Fold::root. May be empty.
  ConstSpan root() const { return fold_.root; }
  // Bounds the relative error of a sum over all the rounds.
  double sum_rounding() const { return sum_rounding_; }
  // The root is exact for data whose columns are each off by this fraction of
  // their norm.
  double root_rounding() const;

 private:
  // The retained losses that are not in the root.
  int64_t unfolded() const { return folded_ ? 0 : retained_.counts().total; }
  void MeasureRoot();

  void AddSeparableTerms(Model& model) const;
  void AddFoldedQuadratic(Model& model) const;
  void AddFoldedSquares(Model& model) const;
  void AddRoundingOfRetained(Model& model) const;
  void AddRoundingOfEquations(Model& model) const;

  int dimension_;
  const RetainedLosses& retained_;
  bool folded_ = false;  // by FoldRetainedSquares
  bool bounded_;
  const Affine* affine_ = nullptr;  // the domain, if it is one
  Fold fold_;                       // with its Hessian in full
  Vector center_;                   // of the fold's Hessian
  double sum_rounding_;
  // The square roots of the Hessian's diagonal, and the norms of the columns of
  // the root and of the retained rows.
  Vector hessian_norms_;
  Vector root_norms_;
  Vector retained_norms_;
};

}  // namespace oco::learning::solver
