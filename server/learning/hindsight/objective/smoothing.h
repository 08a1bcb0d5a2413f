// The functions of one variable that losses are made of, with their kinks
// rounded off.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/hindsight/objective/model.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::learning::solver {

// A function f at a point p. For every q, f(q) >= minorant + slope (q - p).
struct ScalarModel {
  double value;
  double smoothed;
  double minorant;
  double slope;      // of `smoothed`
  double hessian;    // the second derivative of `smoothed`
  double lipschitz;  // about the largest that `hessian` gets
};

// f(r) = max(left r, right r). With h = (right - left) / 2 and a smoothing m,
// its part |h r| becomes sqrt((h r)^2 + m^2). Every slope of that lies between
// `left` and `right`, so the line through the kink with that slope is a
// minorant. It falls short of f by less than m, and by only about
// m^2 / |2 h r| away from the kink.
[[gnu::always_inline]] inline ScalarModel SmoothKink(double r, double left,
                                                     double right,
                                                     double smoothing) {
  const double half = (right - left) / 2;
  const double size = std::abs(half * r);
  const double root = std::sqrt(size * size + smoothing * smoothing);
  const double inverse = 1 / root;
  const double excess = smoothing * smoothing / (root + size);  // root - size
  // Indexing, since a branch on the sign would be mispredicted half the time.
  const double side = std::array{left, right}[std::signbit(r) ? 0 : 1];
  const double slope = side - std::copysign(half, r) * (excess * inverse);
  const double scaled = half * (smoothing * inverse);
  return {.value = side * r,
          .smoothed = side * r + excess,
          .minorant = slope * r,
          .slope = slope,
          .hessian = scaled * scaled * inverse,
          .lipschitz = half * half / smoothing};
}

// f(u) = weight u ln u, whose slope is infinite at 0, becomes f(u + e) with
// e = smoothing / weight. The minorant is f's tangent at u + e.
inline ScalarModel SmoothEntropy(double u, double weight, double smoothing) {
  const double offset = std::clamp(smoothing / weight, 1e-300, 1.0);
  const double shifted = std::max(u, 0.0) + offset;
  const double log = std::log(shifted);
  return {.value = u > 0 ? weight * u * std::log(u) : 0,
          .smoothed = weight * shifted * log,
          .minorant = weight * (u * log - offset),
          .slope = weight * (log + 1),
          .hessian = weight / shifted,
          .lipschitz = weight / offset};
}

// One round's weight * function(p, target).
class Term {
 public:
  // `weight` is positive.
  Term(const PredictionFunction& function, double target, double weight);

  bool squared() const { return function_.kind() == Kind::FUNCTION_SQUARED; }
  bool logistic() const { return function_.kind() == Kind::FUNCTION_LOGISTIC; }
  bool nonnegative() const {
    return function_.kind() != Kind::FUNCTION_LOG_WEALTH;
  }
  bool kinked() const { return left_ < right_; }
  double target() const { return target_; }
  double weight() const { return weight_; }

  // This round's part of Model::squared_slopes, where its slope is `slope`.
  double SquaredSlope(double slope) const {
    const double steepest = kinked() ? std::max(-left_, right_) : slope;
    return steepest * (steepest / weight_);
  }

  // At p + shift, where the shift may be far below the rounding of p. A
  // logistic term takes FromSoftplus instead.
  [[gnu::always_inline]] ScalarModel At(double p, double shift,
                                        double smoothing) const {
    return kinked()
               ? SmoothKink((p - target_) + shift, left_, right_, smoothing)
               : WithoutKinkAt(p, shift);
  }

  // A logistic term at p, from kernels::Softplus of -target * p.
  ScalarModel FromSoftplus(double value, double slope) const {
    return {.value = weight_ * value,
            .smoothed = weight_ * value,
            .minorant = weight_ * value,
            .slope = -weight_ * target_ * slope,
            .hessian = weight_ * slope * (1 - slope),
            .lipschitz = weight_ / 4};
  }

 private:
  using Kind = v1::PredictionLosses;

  ScalarModel WithoutKinkAt(double p, double shift) const;

  PredictionFunction function_;
  double target_;
  double weight_;
  // The slopes on each side of a kink at the target, with the weight.
  double left_ = 0;
  double right_ = 0;
};

// Adds a function of `argument` to the scalar fields of a model.
inline void Accumulate(const ScalarModel& local, double argument,
                       Model& model) {
  model.value += local.value;
  model.smoothed += local.smoothed;
  model.minorant += local.minorant;
  model.magnitude += std::abs(local.value) + std::abs(local.slope * argument);
}

}  // namespace oco::learning::solver
