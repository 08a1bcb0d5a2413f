// Linear systems with a semidefinite matrix, on a subspace.
#pragma once

#include <vector>

#include "server/learning/base/vector.h"

namespace oco::learning {

class Affine;

// The directions that move only the `free` coordinates, and are orthogonal to
// every normal. The normals are independent, and have a value for each free
// coordinate.
struct Subspace {
  // The directions within `affine`, or all of them when it is null.
  static Subspace Along(const Affine* affine, int dimension);

  std::vector<int> free;
  std::vector<Vector> normals;
};

// Minimises <z, A z> / 2 - <b, z> over a subspace. Each normal eliminates one
// coordinate, and a pivoted Cholesky factorisation solves for the rest. Both
// choose their pivots relative to A's diagonal, so the coordinates' units do
// not matter, and the factorisation stops at A's numerical rank.
class ReducedSystem {
 public:
  // A is `a` + shift I, with `a` in full.
  ReducedSystem(ConstSpan a, int dimension, Subspace subspace,
                double shift = 0);

  // The minimiser that does not move along directions whose curvature is lost
  // in A's rounding. It is a step to try, and proves nothing about them.
  Vector Solve(ConstSpan b) const;

 private:
  // A coordinate that an equation determines: z[index] = <weights, z[kept_]>.
  struct BasicVariable {
    int index;
    Vector weights;
  };

  void Eliminate(Subspace subspace, ConstSpan scales);
  // With z = Z z[kept_], these are Z' b and |Z|' sizes.
  Vector Reduce(ConstSpan b) const;
  Vector ReduceSizes(ConstSpan sizes) const;
  // Z' A Z, by rows.
  Vector ReduceMatrix(ConstSpan a, double shift) const;
  void Factor(ConstSpan matrix, ConstSpan scales);
  ConstSpan FactorRow(size_t row, size_t length) const {
    return {&factor_[row * kept_.size()], length};
  }

  size_t dimension_;
  std::vector<int> kept_;
  std::vector<BasicVariable> basic_;
  std::vector<size_t> order_;  // the pivots, as positions in kept_
  Vector factor_;              // a row per kept coordinate, a column per pivot
};

// out += A x, for a symmetric `a` in full. Zeros of `x` cost nothing.
void AddProduct(ConstSpan a, ConstSpan x, Span out);

}  // namespace oco::learning
