// The sum of all the losses that fit in a fixed size.
#pragma once

#include <cstdint>

#include "server/learning/base/vector.h"
#include "server/learning/losses/row_space.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {

// Squared losses fold up to this dimension; above it they are retained.
inline constexpr int kLargestFoldedDimension = 64;

// Up to that dimension, rounds are summed in blocks of this many, and then the
// blocks, so T rounds carry the rounding of min(T, block) + T / block
// additions.
inline constexpr int kFoldBlock = 1024;

// F(u) = constant + <linear, u> + l1 |u|_1 + l2 |u|^2 / 2
//        + sum_i entropy[i] u[i] ln u[i] + <u - c, H (u - c)> / 2
//        + |R (u, -1)|^2
// on the domain, where c is the learner's initial point.
//
// Expanded, squared losses would cancel when targets are large and errors
// small. So they go to R, the triangle of a QR factorisation of the features
// beside the targets. On a simplex the forecasts' errors go to H instead, which
// is faster.
//
// Every L1 and L2 term is here, even that of a retained loss. An oracle loss is
// here as its minorant, and then F is only a lower bound on the true sum.
struct Fold {
  // What a loss needs to know to add itself.
  struct Round {
    int dimension() const { return static_cast<int>(initial.size()); }

    double weight;
    ConstSpan played;
    ConstSpan initial;
    bool sums_to_one;  // every decision of the domain does
    bool bounded;      // the domain is
  };

  // Adds <scale * row, u>.
  void AddLinear(double scale, const Row& row, const Round& round);
  // Adds weight * (<x, u[first_column...]> - y)^2.
  void AddSquare(const Row& x, int first_column, double y, const Round& round);
  // Adds weight * <errors, u>^2.
  void AddMixedErrors(ConstSpan errors, const Round& round);
  // Adds weight * <u, matrix u> / 2, for a symmetric matrix in full.
  void AddQuadraticForm(ConstSpan matrix, const Round& round);

  // These two leave `rows` alone, which has no rounding to keep low.
  void AddSums(const Fold& other, int dimension, bool bounded);
  void ClearSums();

  // Makes `rows` and `linear_error` safe for sums that were begun without them.
  void AssumeNothingExact(int dimension);

  int64_t bytes() const;

  double constant = 0;
  double l1 = 0;
  double l2 = 0;
  // Each is empty until a loss needs it.
  Vector linear;
  Vector entropy;
  Vector hessian;  // H by rows; only entries with column <= row count
  Vector root;     // R by rows, each of dimension + 1 entries

  // On an unbounded domain the least slope in a flat direction makes the regret
  // infinite, so there the fold also keeps what rounding hides.
  RowSpace rows;        // of the features in R and the matrices in H
  Vector linear_error;  // bounds the rounding in each entry of `linear`
};

// Gives a lazily allocated array its size when it is first needed.
Span Materialize(Vector& part, size_t size);

// Adds weight * (<x, u[first_column...]> - y)^2 to a triangle like Fold::root.
void AddSquareToRoot(const Row& x, int first_column, double y, double weight,
                     int dimension, Vector& root);

}  // namespace oco::learning
