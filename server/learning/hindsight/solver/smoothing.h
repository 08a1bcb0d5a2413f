// The functions of one variable that losses are made of, with their kinks
// rounded off.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/hindsight/solver/model.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::learning::solver {

// A function f at a point p. For every q, f(q) >= minorant + slope (q - p).
struct Local {
  double value;
  double smoothed;
  double minorant;
  double slope;      // of `smoothed`
  double bend;       // the second derivative of `smoothed`
  double stiffness;  // about the largest that `bend` gets
};

// f(r) = max(left r, right r). With h = (right - left) / 2 and a smoothing m,
// its part |h r| becomes sqrt((h r)^2 + m^2). Every slope of that lies between
// `left` and `right`, so the line through the kink with that slope is a
// minorant. It falls short of f by less than m, and by only about
// m^2 / |2 h r| away from the kink.
[[gnu::always_inline]] inline Local SmoothKink(double r, double left,
                                               double right, double smoothing) {
  const double half = (right - left) / 2;
  const double size = std::abs(half * r);
  const double root = std::sqrt(size * size + smoothing * smoothing);
  const double inverse = 1 / root;
  const double lift = smoothing * smoothing / (root + size);  // root - size
  // Indexing, since a branch on the sign would be mispredicted half the time.
  const double side = std::array{left, right}[std::signbit(r) ? 0 : 1];
  const double slope = side - std::copysign(half, r) * (lift * inverse);
  const double reach = half * (smoothing * inverse);
  return {.value = side * r,
          .smoothed = side * r + lift,
          .minorant = slope * r,
          .slope = slope,
          .bend = reach * reach * inverse,
          .stiffness = half * half / smoothing};
}

// f(u) = weight u ln u, whose slope is infinite at 0, becomes f(u + e) with
// e = smoothing / weight. The minorant is f's tangent at u + e.
inline Local SmoothEntropy(double u, double weight, double smoothing) {
  const double offset = std::clamp(smoothing / weight, 1e-300, 1.0);
  const double shifted = std::max(u, 0.0) + offset;
  const double log = std::log(shifted);
  return {.value = u > 0 ? weight * u * std::log(u) : 0,
          .smoothed = weight * shifted * log,
          .minorant = weight * (u * log - offset),
          .slope = weight * (log + 1),
          .bend = weight / shifted,
          .stiffness = weight / offset};
}

// One round's weight * function(p, target).
class Term {
 public:
  // `weight` is positive.
  Term(const PredictionFunction& function, double target, double weight);

  bool squared() const { return function_.kind() == Kind::FUNCTION_SQUARED; }
  bool nonnegative() const {
    return function_.kind() != Kind::FUNCTION_LOG_WEALTH;
  }
  bool kinked() const { return left_ < right_; }

  // At p + shift, where the shift may be far below the rounding of p.
  [[gnu::always_inline]] Local At(double p, double shift,
                                  double smoothing) const {
    return kinked()
               ? SmoothKink((p - target_) + shift, left_, right_, smoothing)
               : WithoutKinkAt(p, shift);
  }

 private:
  using Kind = v1::PredictionLosses;

  Local WithoutKinkAt(double p, double shift) const;

  PredictionFunction function_;
  double target_;
  double weight_;
  // The slopes on each side of a kink at the target, with the weight.
  double left_ = 0;
  double right_ = 0;
};

// Adds a function of `argument` to the scalar fields of a model.
inline void Tally(const Local& local, double argument, Model& model) {
  model.value += local.value;
  model.smoothed += local.smoothed;
  model.minorant += local.minorant;
  model.magnitude += std::abs(local.value) + std::abs(local.slope * argument);
}

}  // namespace oco::learning::solver
