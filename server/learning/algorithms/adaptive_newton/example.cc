#include "server/learning/algorithms/adaptive_newton/example.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/learning/base/scratch.h"

namespace oco::learning {
namespace {

// The expected curvature of the pinball loss is the errors' density at the
// quantile q. For Gaussian errors that is about 0.5 sqrt(q (1 - q)) over the
// median error. A lower figure is safer, since steps that are too short slow
// the convergence and steps that are too long only add variance.
constexpr double kDensity = 0.35;

// One over the logistic loss's curvature at 0.
constexpr double kLogisticVariance = 4;

double Sigmoid(double x) { return 1 / (1 + std::exp(-x)); }
double LogisticLoss(double margin) {
  return std::log1p(std::exp(-std::abs(margin))) + std::max(-margin, 0.0);
}

// Solves s = Sigmoid(-(margin + variance s)): the slope after an implicit step.
// Newton's method on the new margin converges from any start between the root
// and the sigmoid's inflection at 0.
double SlopeAfterStep(double margin, double variance) {
  constexpr int kMostSteps = 50;
  double next = std::clamp(0.0, margin, margin + variance);
  for (int step = 0; step < kMostSteps; ++step) {
    const double slope = Sigmoid(-next);
    const double move = (margin + variance * slope - next) /
                        (1 + variance * slope * (1 - slope));
    next += move;
    if (std::abs(move) < 1e-6) break;
  }
  return Sigmoid(-next);
}

// The logistic curvature, averaged over the uncertainty that the step leaves in
// the margin (MacKay, 1992). At the margin alone it would be near 0 after any
// confident prediction, and the next steps would be wild.
double ExpectedCurvature(double margin, double variance) {
  const auto curvature = [](double x) {
    const double probability = Sigmoid(-std::abs(x));
    return probability * (1 - probability);
  };
  const double left = variance / (1 + variance * curvature(margin));
  const double flatten = 1 / std::sqrt(1 + left * std::numbers::pi / 8);
  return kLogisticVariance * flatten * curvature(flatten * margin);
}

}  // namespace

std::optional<Example> Example::Of(const LossBatch& losses, int t) {
  if (const auto* family = losses.as<PredictionFamily>()) {
    return OfPrediction(*family, t, losses.weight(t));
  }
  Example example;
  example.weight_ = losses.weight(t);
  if (const auto* family = losses.as<LeastSquaresFamily>()) {
    example.features_ = family->features(t);
    example.outputs_ = family->outputs();
    example.targets_ = family->targets(t).data();
    return example;
  }
  if (const auto* family = losses.as<SoftmaxFamily>()) {
    example.kind_ = Kind::kSoftmax;
    example.features_ = family->features(t);
    example.outputs_ = family->outputs();
    example.target_ = family->label(t);
    return example;
  }
  return std::nullopt;
}

std::optional<Example> Example::OfPrediction(const PredictionFamily& family,
                                             int t, double weight) {
  using Function = v1::PredictionLosses;
  Example example;
  example.features_ = family.features(t);
  example.weight_ = weight;
  example.target_ = family.target(t);
  const auto as = [&](Kind kind, double parameter = 0) {
    example.kind_ = kind;
    example.parameter_ = parameter;
    return example;
  };
  switch (family.function().kind()) {
    case Function::FUNCTION_SQUARED:
      return as(Kind::kSquared);
    case Function::FUNCTION_HUBER:
      return as(Kind::kHuber, family.function().huber_delta());
    case Function::FUNCTION_PINBALL:
      return as(Kind::kPinball, family.function().quantile());
    case Function::FUNCTION_ABSOLUTE:
      example.weight_ *= 2;
      return as(Kind::kPinball, 0.5);
    case Function::FUNCTION_PERCENTAGE:
      example.weight_ *= 2 / std::abs(example.target_);
      return as(Kind::kPinball, 0.5);
    case Function::FUNCTION_LOGISTIC:
      return as(Kind::kLogistic);
    case Function::FUNCTION_HINGE:
      return as(Kind::kHinge);
    default:
      return std::nullopt;
  }
}

double Example::Error(ConstSpan p) const {
  if (outputs_ == 1) return std::abs(p[0] - target(0));
  return std::sqrt(Loss(p) / outputs_);
}

double Example::SoftmaxMargin(ConstSpan p, Span rivals) const {
  const auto label = static_cast<size_t>(target_);
  std::ranges::copy(p, rivals.begin());
  rivals[label] = -kLargestGradient * kLargestGradient;
  const double top = kernels::MinMax(rivals).max;
  return p[label] - top -
         std::log(kernels::ExpNormalize(rivals, top, 1, rivals));
}

double Example::Loss(ConstSpan p) const {
  const double error = p[0] - target(0);
  switch (kind_) {
    case Kind::kSquared:
      return outputs_ == 1 ? error * error
                           : kernels::SquaredDistance(p, {targets_, p.size()});
    case Kind::kHuber: {
      const double slope = std::clamp(error, -parameter_, parameter_);
      return slope * (error - slope / 2);
    }
    case Kind::kPinball:
      return ((error > 0 ? 1 : 0) - parameter_) * error;
    case Kind::kLogistic:
      return LogisticLoss(target_ * p[0]);
    case Kind::kHinge:
      return std::max(1 - target_ * p[0], 0.0);
    case Kind::kSoftmax:
      return LogisticLoss(SoftmaxMargin(p, Scratch<struct Rivals>(p.size())));
  }
  return 0;
}

void Example::Slopes(ConstSpan p, Span slopes) const {
  const double error = p[0] - target(0);
  switch (kind_) {
    case Kind::kSquared:
      for (int k = 0; k < outputs_; ++k) slopes[k] = 2 * (p[k] - target(k));
      return;
    case Kind::kHuber:
      slopes[0] = std::clamp(error, -parameter_, parameter_);
      return;
    case Kind::kPinball:
      slopes[0] = error == 0 ? 0 : (error > 0 ? 1 : 0) - parameter_;
      return;
    case Kind::kLogistic:
      slopes[0] = -target_ * Sigmoid(-target_ * p[0]);
      return;
    case Kind::kHinge:
      slopes[0] = target_ * p[0] < 1 ? -target_ : 0;
      return;
    case Kind::kSoftmax:
      kernels::ExpNormalize(p, kernels::MinMax(p).max, 1, slopes);
      slopes[static_cast<size_t>(target_)] -= 1;
      return;
  }
}

double Example::OrdinaryLoss(double noise) const {
  const double error = 2 * noise;
  switch (kind_) {
    case Kind::kSquared:
      return outputs_ * error * error;
    case Kind::kHuber:
      return error * std::min(error, parameter_) / 2;
    case Kind::kPinball:
      return error * std::sqrt(parameter_ * (1 - parameter_));
    default:
      return 1;
  }
}

double Example::InverseCurvature(double noise) const {
  switch (kind_) {
    case Kind::kSquared:
      return 0.5;
    case Kind::kHuber:
      // Beyond delta it is the absolute loss times delta.
      return std::max(1.0, noise / (kDensity * parameter_));
    case Kind::kPinball:
      return noise / (kDensity * std::sqrt(parameter_ * (1 - parameter_)));
    case Kind::kHinge:
      // Its slope at 0 is twice the logistic loss's.
      return kLogisticVariance / 2;
    default:
      return kLogisticVariance;
  }
}

double Example::Step(ConstSpan p, double leverage, double noise, Span z) const {
  const double miss = target(0) - p[0];
  const double reach = InverseCurvature(noise);
  const double variance = kLogisticVariance * leverage;
  switch (kind_) {
    case Kind::kSquared:
      for (int k = 0; k < outputs_; ++k) {
        z[k] = (target(k) - p[k]) / (1 + leverage);
      }
      return 1;
    case Kind::kHuber:
      z[0] = reach *
             std::clamp(miss / (1 + reach * leverage), -parameter_, parameter_);
      return 1;
    case Kind::kPinball:
      z[0] = std::clamp(miss / leverage, reach * (parameter_ - 1),
                        reach * parameter_);
      return 1;
    case Kind::kLogistic: {
      const double slope = SlopeAfterStep(target_ * p[0], variance);
      z[0] = target_ * kLogisticVariance * slope;
      return ExpectedCurvature(target_ * p[0] + variance * slope, variance);
    }
    case Kind::kHinge: {
      // It has no curvature of its own, and borrows the logistic loss's.
      const double push =
          std::clamp((1 - target_ * p[0]) / leverage, 0.0, reach);
      z[0] = target_ * push;
      return ExpectedCurvature(target_ * p[0] + leverage * push, variance);
    }
    case Kind::kSoftmax: {
      // A logistic step on the true class's log-odds, shared among its rivals.
      const double margin = SoftmaxMargin(p, z);
      const double spread = variance * (1 + kernels::SquaredNorm(z));
      const double slope = SlopeAfterStep(margin, spread);
      kernels::Scale(-kLogisticVariance * slope, z);
      z[static_cast<size_t>(target_)] = kLogisticVariance * slope;
      // The classes share one matrix, so it takes their mean curvature.
      return 2 * ExpectedCurvature(margin + spread * slope, spread) / outputs_;
    }
  }
  return 0;
}

}  // namespace oco::learning
