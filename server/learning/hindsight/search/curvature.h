// A triangular square root of a Hessian, with a bound on its error.
#pragma once

#include <vector>

#include "server/learning/domains/affine.h"
#include "server/learning/hindsight/objective/objective.h"

namespace oco::learning::solver {

// Stacks these into one matrix A:
//   - the feature columns of the objective's root, which are never squared;
//   - a Cholesky factor of half of the remaining Hessian;
//   - the equations E of an affine domain, each times a scale.
// So |A d|^2 is the quadratic's second-order part along the domain. A pivoted
// QR factorisation then gives an upper trapezoid T with T'T = A'A.
//
// Each column of T has a known error. The pivots stop before those errors could
// make their columns dependent, so the first rank() pivots are proved
// independent. Nothing is claimed of the other directions, which may be flat or
// only too slightly curved to measure.
class Curvature {
 public:
  // `hessian` is in full, and leaves out the root. `equations` may be null, and
  // must outlive it.
  Curvature(const Objective& objective, ConstSpan hessian,
            const Affine* equations);

  int rank() const { return static_cast<int>(pivots_.size()); }
  // Whether every column that is not a pivot is zero.
  bool independent() const;
  // About the condition number of A'A on the pivots, in the columns' own units.
  double condition() const { return condition_; }

  // The true matrix has |A d| >= |T d| - sum_i column_errors[i] |d[i]|.
  ConstSpan column_errors() const { return column_errors_; }
  // For a d that moves only pivots, that sum is at most this fraction of |T d|,
  // which is at most 1 / 4.
  double relative_error() const { return relative_error_; }
  // For such a d, |d[i]| <= inverse_norms[i] |T d|.
  ConstSpan inverse_norms() const { return inverse_norms_; }
  double equation_scale(int k) const { return equation_scales_[k]; }

  // The v for which T' v equals `slope` on the pivots.
  Vector SolveTransposed(ConstSpan slope) const;
  // slope - T' v, which is zero on the pivots up to rounding.
  Vector Remainder(ConstSpan slope, ConstSpan v) const;
  // The Lagrange multipliers m for which slope - E' m has the shortest v.
  Vector Multipliers(ConstSpan slope) const;
  // The d that minimises <slope, d> + |T d|^2, moves only pivots, and has
  // E d = 0.
  Vector NewtonStep(ConstSpan slope) const;

 private:
  // Appends the scaled equations to the columns of A.
  void AppendEquations(ConstSpan hessian_norms, std::vector<Vector>& columns);
  // Keeps the pivots that the errors allow.
  void Truncate();
  void OrthogonalizeEquations();
  // Replaces b by the w with T w = b, on the first b.size() pivots.
  void BackSubstitute(Span b) const;

  const Affine* equations_;
  Vector equation_scales_;
  std::vector<int> pivots_;
  // T by columns. A pivot's column ends at the diagonal.
  std::vector<Vector> columns_;
  Vector column_norms_;
  Vector column_errors_;
  Vector inverse_norms_;
  double relative_error_ = 0;
  double condition_ = 0;
  // An orthonormal basis of the v of the equations. Each vector is followed by
  // the multipliers that give it.
  std::vector<Vector> equation_basis_;
};

}  // namespace oco::learning::solver
