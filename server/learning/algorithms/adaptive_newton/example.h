// One row of a loss that depends on the decision only through predictions
// p[k] = <features, weights of output k>: what the default rule needs to know
// about each such loss.
#pragma once

#include <optional>

#include "server/learning/losses/batch.h"

namespace oco::learning {

class Example {
 public:
  // Unset for a loss with no features, and for log-wealth, which has no target.
  static std::optional<Example> Of(const LossBatch& losses, int t);

  const Row& features() const { return features_; }
  int outputs() const { return outputs_; }
  // The round's weight, times any factor that the loss has besides.
  double weight() const { return weight_; }
  bool regression() const { return kind_ <= Kind::kPinball; }
  // Whether the slope grows without bound with the error.
  bool squared() const { return kind_ == Kind::kSquared; }
  // Regression only.
  double target(int output) const {
    return targets_ == nullptr ? target_ : targets_[output];
  }
  // Regression only: the root mean square of p - target over the outputs.
  double Error(ConstSpan p) const;

  // These leave out the weight.
  double Loss(ConstSpan p) const;
  void Slopes(ConstSpan p, Span slopes) const;
  // A loss that counts as ordinary, when `noise` is the median error.
  double OrdinaryLoss(double noise) const;

  // One over the curvature h of a typical row. It is exact for the squared
  // loss, in proportion to the noise for a kinked one, and 4 for the logistic.
  double InverseCurvature(double noise) const;
  // The implicit step, which cannot overshoot: finds the z that minimises
  //   Loss(p + leverage z) / h + leverage |z|^2 / 2.
  // Returns this row's own curvature over h.
  double Step(ConstSpan p, double leverage, double noise, Span z) const;

 private:
  enum class Kind { kSquared, kHuber, kPinball, kLogistic, kHinge, kSoftmax };

  Example() = default;
  static std::optional<Example> OfPrediction(const PredictionFamily& family,
                                             int t, double weight);
  // The log-odds of the true class. Fills `rivals` with the probability of each
  // other class given that the true one is out, and 0 for the true one.
  double SoftmaxMargin(ConstSpan p, Span rivals) const;

  Kind kind_ = Kind::kSquared;
  Row features_;
  int outputs_ = 1;
  double weight_ = 1;
  double target_ = 0;                // or the label
  const double* targets_ = nullptr;  // of several outputs
  double parameter_ = 0;             // the quantile, or Huber's delta
};

}  // namespace oco::learning
