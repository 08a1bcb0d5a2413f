// What one pass over the losses tells about their sum at a point.
#pragma once

#include <limits>

#include "server/learning/base/vector.h"

namespace oco::learning::solver {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// A smoothing that changes nothing, and whose square is still positive.
inline constexpr double kLeastSmoothing = 1e-150;

// The second-order information that a pass gathers. Both matrices leave out the
// squares in Objective::root(), whose Hessian would have half of their digits.
enum class SecondOrder {
  kNone,
  // A matrix: the Hessian of the smoothed sum.
  kHessian,
  // A matrix: the Hessian of the quadratic losses. The true sum has at least
  // this curvature everywhere.
  kCurvature,
  // A vector: about the largest that each diagonal entry of the Hessian gets,
  // which is the gradient's Lipschitz constant along that coordinate.
  kLipschitz,
};

// Let F be the true sum, and |A d|^2 the second-order part of its quadratic
// losses. For every u, with d = u - point,
//   F(u) >= minorant - error() + <g, d> + max(|A d| - residual_error, 0)^2,
// where each g[i] is within gradient_error[i] of gradient[i]. That holds at any
// point and for any smoothing, which is why a solve may stop at any time.
struct Model {
  // The rounding in adding up `value`. Smaller changes of it mean nothing.
  double noise() const { return 8 * kEpsilon * magnitude; }
  // Bounds the error of `value` and of `minorant`.
  double error() const { return noise() + value_error; }

  // The caller sets these.
  Vector point;
  // When not empty, `point` is the rounded sum of these two, and the retained
  // losses multiply by each separately. They then repeat the very rounding
  // errors that they had at `origin`, which the move can therefore correct.
  Vector origin;
  Vector move;
  // In units of loss: about how far each kink is rounded off.
  double smoothing = kLeastSmoothing;
  SecondOrder wanted = SecondOrder::kNone;

  // The pass sets these. When `value` is infinite, the rest means nothing.
  double value = 0;     // F(point)
  double smoothed = 0;  // the smooth function that the methods minimise
  double minorant = 0;
  Vector gradient;       // of `smoothed`
  Vector second;         // what `wanted` asks for
  double magnitude = 0;  // the sizes of the terms of `value`, summed
  // The sum of slope^2 / weight over the retained rows. A row with a kink
  // counts with the steeper of its two sides.
  double squared_slopes = 0;
  // What the rounding of the fold's sums and of the predictions can change.
  double value_error = 0;
  Vector gradient_error;
  double residual_error = 0;  // the norm of the squared losses' residuals
};

}  // namespace oco::learning::solver
