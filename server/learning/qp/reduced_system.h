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
  // A is `a` + shift I, with `a` in full. A direction that keeps no more than
  // `threshold` of its coordinates' curvature counts as flat.
  ReducedSystem(ConstSpan a, int dimension, Subspace subspace, double shift = 0,
                double threshold = 1e-15);

  // The minimiser that does not move along flat directions.
  Vector Solve(ConstSpan b) const;

  bool has_flat_directions() const { return order_.size() < kept_.size(); }

  // Whether a change of at most noise[i] in each r[i] could explain all of its
  // component in the subspace.
  bool Vanishes(ConstSpan r, ConstSpan noise) const;

 private:
  // A coordinate that follows the kept ones: z[index] = <weights, z[kept_]>.
  struct Follower {
    int index;
    Vector weights;
  };

  void Eliminate(Subspace subspace, ConstSpan scales);
  // With z = Z z[kept_], these are Z' b and |Z|' sizes.
  Vector Reduce(ConstSpan b) const;
  Vector ReduceSizes(ConstSpan sizes) const;
  // Z' A Z, by rows.
  Vector ReduceMatrix(ConstSpan a, double shift) const;
  void Factor(ConstSpan matrix, ConstSpan scales, double threshold);
  ConstSpan FactorRow(size_t row, size_t length) const {
    return {&factor_[row * kept_.size()], length};
  }

  size_t dimension_;
  std::vector<int> kept_;
  std::vector<Follower> followers_;
  std::vector<size_t> order_;  // the pivots, as positions in kept_
  Vector factor_;              // a row per kept coordinate, a column per pivot
};

// out += A x, for a symmetric `a` in full. Zeros of `x` cost nothing.
void AddProduct(ConstSpan a, ConstSpan x, Span out);

}  // namespace oco::learning
