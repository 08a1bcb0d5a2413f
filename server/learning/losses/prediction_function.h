// The functions of a prediction p and a target y.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "oco/v1/losses.pb.h"
#include "server/learning/base/vector.h"

namespace oco::learning {

class PredictionFunction {
 public:
  using Kind = v1::PredictionLosses;

  struct Tangent {
    double value;
    double slope;  // a subgradient in p
  };

  explicit PredictionFunction(const v1::PredictionLosses& losses)
      : kind_(losses.function()),
        quantile_(losses.quantile()),
        huber_delta_(losses.huber_delta()) {}
  // For a function without parameters.
  explicit PredictionFunction(Kind::Function kind) : kind_(kind) {}

  Kind::Function kind() const { return kind_; }
  double quantile() const { return quantile_; }
  double huber_delta() const { return huber_delta_; }

  // Whether y is a quantity that p should equal.
  bool regression() const {
    return kind_ != Kind::FUNCTION_LOGISTIC && kind_ != Kind::FUNCTION_HINGE &&
           kind_ != Kind::FUNCTION_LOG_WEALTH;
  }

  // Log-wealth ignores y, and is infinite unless p > 0.
  [[gnu::always_inline]] Tangent At(double p, double y) const {
    const double error = p - y;
    switch (kind_) {
      case Kind::FUNCTION_SQUARED:
        return {error * error, 2 * error};
      case Kind::FUNCTION_ABSOLUTE:
        return {std::abs(error), Sign(error)};
      case Kind::FUNCTION_PINBALL: {
        const double slope = (y < p ? 1 : 0) - quantile_;
        return {slope * error, slope};
      }
      case Kind::FUNCTION_LOGISTIC:
        return Logistic(y * p, y);
      case Kind::FUNCTION_HINGE:
        return y * p < 1 ? Tangent{1 - y * p, -y} : Tangent{0, 0};
      case Kind::FUNCTION_LOG_WEALTH:
        return p > 0 ? Tangent{-std::log(p), -1 / p} : Tangent{kInfinity, 0};
      case Kind::FUNCTION_HUBER: {
        const double slope = std::clamp(error, -huber_delta_, huber_delta_);
        return {slope * (error - slope / 2), slope};
      }
      default:
        return {std::abs(error / y), Sign(error) / std::abs(y)};
    }
  }

 private:
  static double Sign(double x) { return (x > 0) - (x < 0); }

  static Tangent Logistic(double margin, double y) {
    // Every round asks this of the initial point, which is usually the origin.
    if (margin == 0) return {std::numbers::ln2, -y / 2};
    const double odds = std::exp(-std::abs(margin));
    // log is much the faster, and loses no digits that matter until odds are
    // low.
    const double softness = odds > 0.01 ? std::log(1 + odds) : std::log1p(odds);
    return {softness + std::max(-margin, 0.0),
            -y * (margin > 0 ? odds : 1) / (1 + odds)};
  }

  Kind::Function kind_;
  double quantile_ = 0;
  double huber_delta_ = 0;
};

}  // namespace oco::learning
