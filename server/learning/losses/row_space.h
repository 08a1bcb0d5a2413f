// The span of a set of rows, in exact arithmetic.
#pragma once

#include <cstdint>

#include "server/learning/base/vector.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {

// Floating point cannot tell a duplicated column from a near copy, but on an
// unbounded domain the two have different least losses. Every double is an
// integer times a power of two, so it has an exact residue modulo an odd prime,
// and Gaussian elimination on the residues involves no rounding.
//
// The rank of the residues is never above the true rank. It is below only if
// the prime divides every largest nonzero minor, which has a chance of about
// 1e-17 unless the rows were built from the prime.
//
// A row costs O(its entries * (dimension - rank)), so nothing at full rank.
struct RowSpace {
  // The products of this many residues can be summed in 128 bits.
  static constexpr int kLargestDimension = 1 << 13;

  // Adds the vector that has `row` from `first_column` on, and zeros elsewhere.
  void Add(const Row& row, int first_column, int dimension);
  // Adds the unit vector of a column.
  void AddAxis(int column, int dimension);

  int64_t rank = 0;
  // A basis of the vectors that are orthogonal to every row so far, as a square
  // matrix. Row j has 1 on the diagonal once column j is a pivot. Until then it
  // is basis vector j less the unit vector j, and is zero outside the pivots.
  // The doubles hold the residues' bits, so that State can store them. Empty
  // until the first row.
  Vector null_space;
};

}  // namespace oco::learning
