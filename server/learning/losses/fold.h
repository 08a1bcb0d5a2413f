// The sum of all the losses that fit in a fixed size.
#pragma once

#include "server/learning/base/vector.h"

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
  double constant = 0;
  double l1 = 0;
  double l2 = 0;
  // Each is empty until a loss needs it.
  Vector linear;
  Vector entropy;
  Vector hessian;  // H by rows; only entries with column <= row count
  Vector root;     // R by rows, each of dimension + 1 entries
};

}  // namespace oco::learning
