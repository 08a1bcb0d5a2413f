// The sum of all losses, as a function of the active coordinates.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "server/learning/hindsight/hindsight.h"
#include "server/learning/hindsight/solver/columns.h"
#include "server/learning/hindsight/solver/model.h"
#include "server/learning/hindsight/solver/retained.h"

namespace oco::learning::solver {

// The fold plus the retained losses, which must outlive it.
class Objective {
 public:
  Objective(const HindsightView& view, const Columns& columns,
            const RetainedLosses& retained);

  // Answers the model's question, in one pass. Fails as RetainedLosses does.
  // Second::kStiffness leaves out the terms of SeparableStiffness.
  absl::Status Evaluate(Model& model) const;

  // A diagonal whose quadratic, tangent at the model's point, lies above the
  // smoothed L1, L2 and entropy terms.
  Vector SeparableStiffness(const Model& model) const;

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
  // Bounds the relative error of a sum over all the rounds.
  double rounding() const { return rounding_; }

 private:
  void AddSeparableTerms(Model& model) const;
  void AddFoldedQuadratic(Model& model) const;
  void AddFoldedSquares(Model& model) const;

  int dimension_;
  const RetainedLosses& retained_;
  Fold fold_;  // with its Hessian in full
  Vector center_;
  Vector scales_;  // the roots of the Hessian's diagonal
  // Of the folded squares: their Hessian, and the lengths of the root's
  // columns.
  Vector squares_hessian_;
  Vector lengths_;
  double rounding_;
};

}  // namespace oco::learning::solver
