// What one pass over the losses tells about their sum at a point.
#pragma once

#include <limits>

#include "server/learning/base/vector.h"

namespace oco::learning::solver {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// A smoothing that changes nothing, and whose square is still positive.
inline constexpr double kSharp = 1e-150;

// The second-order information that a pass gathers.
enum class Second {
  kNone,
  kHessian,    // of the smoothed sum: a matrix
  kCurvature,  // what the true sum has everywhere, from its quadratics: a
               // matrix
  kStiffness,  // about the largest that the Hessian's diagonal gets: a vector
};

// With F the true sum, for every u:
//   F(u) >= minorant + <gradient, u - point> + <u - point, C (u - point)> / 2,
// where C is the matrix of Second::kCurvature. That holds at any point and for
// any smoothing, which is why a solve may stop at any time.
struct Model {
  // About the rounding error of evaluating `value`.
  double noise() const { return 8 * kEpsilon * magnitude; }

  // The question.
  Vector point;
  // When not empty, `point` is their rounded sum, and the retained losses take
  // them apart. They then repeat the very rounding errors that they had at
  // `origin`, which the move can therefore correct.
  Vector origin;
  Vector move;
  // In units of loss: about how far each kink is rounded off.
  double smoothing = kSharp;
  Second wanted = Second::kNone;

  // The answer. When `value` is infinite, the rest means nothing.
  double value = 0;     // F(point)
  double smoothed = 0;  // the smooth function that the methods minimise
  double minorant = 0;
  Vector gradient;  // of `smoothed`
  Vector second;
  double magnitude = 0;   // the terms of `value`, before they cancel
  double fold_error = 0;  // bounds the error that the fold's sums bring to it
  Vector slope_error;     // and to each entry of `gradient`; may be empty
};

}  // namespace oco::learning::solver
