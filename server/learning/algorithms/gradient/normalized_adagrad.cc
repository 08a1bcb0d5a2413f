// Normalised AdaGrad (Ross, Mineiro and
// Langford, 2013). With s[i] the scale of feature i, G[i] the sum of g[i]^2,
// and N the mean over rounds of sum_i (x[i] / s[i])^2,
//   w[i] -= reach / sqrt(N) * g[i] / (s[i] sqrt(G[i])).
// So neither a feature's unit nor a multiplier on the loss changes a
// prediction.
//
// `reach` is how far predictions may have to move. For a classifier it is a
// constant margin. For regression it is the root mean square error so far, so
// the target's unit does not matter either, and a step is cut short where it
// would carry the prediction past the target. L1 and L2 terms are applied by
// their proximal map. For a loss with no features, see featureless_adagrad.h.
//
// It has no guarantee. A round costs O(nonzeros).
#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/feature_scales.h"
#include "server/learning/algorithms/featureless_adagrad.h"
#include "server/learning/algorithms/recipe.h"
#include "server/learning/base/scratch.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

class NormalizedAdaGrad final : public Algorithm {
 public:
  using Spec = v1::Algorithm::NormalizedAdaGrad;

  NormalizedAdaGrad(const Spec& /*spec*/, const Setting& setting)
      : Algorithm(setting, {.sparse = true, .proximal = true}),
        scales_(dimension(), setting.state),
        featureless_(setting) {
    setting.state.Track("rows", rows_);
    setting.state.Track("norms", norms_);
    setting.state.Track("squared_errors", squared_errors_);
    setting.state.Track("largest_target", largest_target_);
    featureless_.Track(setting.state);
  }

  void Update(const Feedback& feedback) override {
    if (const auto* losses = feedback.losses->as<PredictionFamily>()) {
      UpdateOnPredictions(feedback, *losses);
    } else if (const auto* squares =
                   feedback.losses->as<LeastSquaresFamily>()) {
      UpdateOnOutputs(feedback, *squares);
    } else {
      featureless_.Update(feedback, scales_, weights_);
    }
  }

 private:
  static constexpr double kMargin = 1;
  static constexpr double kErrorsReached = 2;
  // One feature may plausibly contribute this many times the largest target.
  static constexpr double kPlausible = 4;
  // The first rows are not fitted exactly.
  static constexpr double kWarmUpRows = 3;

  const Box& box() const { return domain_.as<Box>(); }

  void UpdateOnPredictions(const Feedback& feedback,
                           const PredictionFamily& losses) {
    const bool regression = losses.function().regression();
    double value = feedback.value - feedback.terms.At(feedback.played);
    bool moved = false;
    for (int t = feedback.first; t < feedback.end; ++t) {
      if (feedback.losses->weight(t) == 0) continue;
      moved |= Measure(losses.features(t), 0, losses.target(t));
      if (!regression) continue;
      NoteError(losses.features(t).Dot(weights_) - losses.target(t));
    }
    if (norms_ == 0) return;

    Gradient gradient = feedback.gradient;
    bool along_features = feedback.count == 1;
    // After a weight has shrunk, the slope at the old one would swamp G for
    // good. So it is taken again, or else held to what it would be now.
    if (moved && along_features && feedback.delay == 0) {
      const Evaluation again = losses.Evaluate(feedback.first, weights_);
      gradient = {again.gradient.direction,
                  feedback.weight * again.gradient.scale};
      value = feedback.weight * again.value;
      if (!(std::abs(gradient.scale) <= kLargestGradient / kLargestInput)) {
        return;
      }
    } else if (moved) {
      gradient = Restrained(feedback, losses);
      along_features = false;
    }
    const ConstSpan direction = scales_.Precondition(gradient, along_features);
    // Along the gradient a square reaches 0 after twice its value.
    const double rate =
        regression ? RegressionRate(feedback, gradient, direction,
                                    losses.squared() ? 2 * value : value)
                   : kMargin * std::sqrt(rows_ / norms_);
    Move(gradient.direction, direction, rate, feedback.terms);
  }

  // The gradient, with each entry at most its scale times the mean slope now.
  Gradient Restrained(const Feedback& feedback,
                      const PredictionFamily& losses) {
    double slope = 0;
    for (int t = feedback.first; t < feedback.end; ++t) {
      slope += feedback.losses->weight(t) / feedback.count *
               std::abs(losses.Evaluate(t, weights_).gradient.scale);
    }
    Row row = feedback.gradient.direction;
    const Span values = Scratch<struct RestrainedGradient>(row.size);
    size_t k = 0;
    row.ForEach([&](int i, double value) {
      const double g = feedback.gradient.scale * value;
      values[k++] =
          std::copysign(std::fmin(std::abs(g), slope * scales_.scale(i)), g);
    });
    row.values = values.data();
    return {row};
  }

  void UpdateOnOutputs(const Feedback& feedback,
                       const LeastSquaresFamily& losses) {
    const double value = feedback.value - feedback.terms.At(feedback.played);
    for (int t = feedback.first; t < feedback.end; ++t) {
      if (feedback.losses->weight(t) == 0) continue;
      for (int k = 0; k < losses.outputs(); ++k) {
        Measure(losses.features(t), k * losses.inputs(), losses.target(t, k));
        NoteError(losses.Predict(t, k, weights_) - losses.target(t, k));
      }
    }
    if (norms_ == 0) return;
    const Gradient& gradient = feedback.gradient;
    const ConstSpan direction =
        scales_.Precondition(gradient, /*along_features=*/false);
    Move(gradient.direction, direction,
         RegressionRate(feedback, gradient, direction, 2 * value),
         feedback.terms);
  }

  void NoteError(double error) {
    squared_errors_ += std::min(error * error, kLargestGradient);
  }

  // Takes in a row, whose weights start at `offset`. Returns whether one of
  // them had to shrink.
  bool Measure(const Row& features, int offset, double target) {
    ++rows_;
    largest_target_ = std::max(largest_target_, std::abs(target));
    bool moved = false;
    double norm = 0;
    features.ForEach([&](int column, double value) {
      const int i = offset + column;
      const double size = std::abs(value);
      if (size < 1 / kLargestInput) return;
      const double scale = scales_.scale(i);
      if (size > scale) moved |= Shrink(i, size);
      scales_.Sight(i, size);
      const double ratio = size >= scale ? 1 : size / scale;
      norm += ratio * ratio;
    });
    norms_ += norm;
    return moved;
  }

  // A weight learned on small values of a feature may be absurd for large ones.
  bool Shrink(int i, double size) {
    const double learned = weights_[i] - initial_[i];
    const double limit = std::max(std::abs(learned) * scales_.scale(i),
                                  kPlausible * largest_target_) /
                         size;
    if (std::abs(learned) <= limit) return false;
    weights_[i] = box().Clamp(i, initial_[i] + std::copysign(limit, learned));
    return true;
  }

  // It lowers the linearised loss by `most` at most.
  double RegressionRate(const Feedback& feedback, const Gradient& gradient,
                        ConstSpan direction, double most) const {
    const Row& row = gradient.direction;
    if (feedback.delay > 0) {
      // Later updates may have made part of this correction already.
      most += gradient.scale * (row.Dot(weights_) - row.Dot(feedback.played));
    }
    const double decline =
        gradient.scale * (row.values == nullptr
                              ? kernels::Sum(direction)
                              : kernels::Dot(row.span(), direction));
    if (decline <= 0 || most <= 0) return 0;
    const double warmth = std::min(rows_ / kWarmUpRows, 1.0);
    return std::min(kErrorsReached * std::sqrt(squared_errors_ / norms_),
                    warmth * most / decline);
  }

  void Move(const Row& row, ConstSpan direction, double rate, Terms terms) {
    const bool clamp = !domain_.unconstrained() && !terms.any();
    size_t k = 0;
    row.ForEach([&](int i, double /*value*/) {
      const double weight = weights_[i] - rate * direction[k++];
      weights_[i] = clamp ? box().Clamp(i, weight) : weight;
    });
    for (int i = 0; terms.any() && i < dimension(); ++i) {
      const double divisor = scales_.Divisor(i);
      const double step =
          divisor > 0 ? std::min(rate / divisor, kLargestGradient) : 0;
      const double size =
          std::max(std::abs(weights_[i]) - step * terms.l1, 0.0);
      weights_[i] = box().Clamp(
          i, std::copysign(size, weights_[i]) / (1 + step * terms.l2));
    }
  }

  FeatureScales scales_;
  FeaturelessAdaGrad featureless_;
  double rows_ = 0;
  double norms_ = 0;
  double squared_errors_ = 0;
  double largest_target_ = 0;
};

}  // namespace

const Recipe kNormalizedAdaGrad =
    RecipeOf<NormalizedAdaGrad>({Fits::kBoxes, 4});

}  // namespace oco::learning
