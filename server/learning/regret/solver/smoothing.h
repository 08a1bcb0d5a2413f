// The functions of one variable that losses are made of, with their kinks
// rounded off.
#pragma once

#include <algorithm>
#include <cmath>

#include "server/learning/losses/prediction_function.h"
#include "server/learning/regret/solver/model.h"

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
inline Local SmoothKink(double r, double left, double right, double smoothing) {
  const double half = (right - left) / 2;
  const double size = std::abs(half * r);
  const double root = std::sqrt(size * size + smoothing * smoothing);
  const double inverse = 1 / root;
  const double lift = smoothing * smoothing / (root + size);  // root - size
  const double side = r > 0 ? right : left;
  const double slope = side - (r > 0 ? half : -half) * (lift * inverse);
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
struct Term {
  using Kind = v1::PredictionLosses;

  bool squared() const { return function.kind() == Kind::FUNCTION_SQUARED; }
  bool nonnegative() const {
    return function.kind() != Kind::FUNCTION_LOG_WEALTH;
  }
  bool kinked() const {
    return !squared() && nonnegative() &&
           function.kind() != Kind::FUNCTION_LOGISTIC &&
           function.kind() != Kind::FUNCTION_HUBER;
  }

  Local At(double p, double smoothing) const {
    if (!kinked()) return SmoothAt(p);
    double left = -weight;
    double right = weight;
    if (function.kind() == Kind::FUNCTION_PINBALL) {
      left *= function.quantile();
      right *= 1 - function.quantile();
    } else if (function.kind() == Kind::FUNCTION_HINGE) {
      (target > 0 ? right : left) = 0;
    } else if (function.kind() == Kind::FUNCTION_PERCENTAGE) {
      right /= std::abs(target);
      left = -right;
    }
    return SmoothKink(p - target, left, right, smoothing);
  }

  Local SmoothAt(double p) const {
    const auto [value, slope] = function.At(p, target);
    double bend = 2;
    double stiffness = 2;
    if (function.kind() == Kind::FUNCTION_LOGISTIC) {
      bend = std::abs(slope) * (1 - std::abs(slope));
      stiffness = 0.25;
    } else if (function.kind() == Kind::FUNCTION_HUBER) {
      bend = std::abs(slope) < function.huber_delta() ? 1 : 0;
      stiffness = 1;
    } else if (function.kind() == Kind::FUNCTION_LOG_WEALTH) {
      bend = stiffness = slope * slope;
    }
    return {.value = weight * value,
            .smoothed = weight * value,
            .minorant = weight * value,
            .slope = weight * slope,
            .bend = weight * bend,
            .stiffness = weight * stiffness};
  }

  PredictionFunction function;
  double target;
  double weight;  // positive
};

// Adds a function of `argument` to the scalar fields of a model.
inline void Tally(const Local& local, double argument, Model& model) {
  model.value += local.value;
  model.smoothed += local.smoothed;
  model.minorant += local.minorant;
  model.magnitude += std::abs(local.value) + std::abs(local.slope * argument);
}

}  // namespace oco::learning::solver
