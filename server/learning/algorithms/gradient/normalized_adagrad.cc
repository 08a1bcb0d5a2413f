// Normalised AdaGrad (Ross, Mineiro and Langford, 2013). With s[i] the scale of
// feature i, G[i] the sum of g[i]^2, and N the mean over rounds of
// sum_i (x[i] / s[i])^2,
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
#include <cmath>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/featureless_adagrad.h"
#include "server/learning/algorithms/gradient/normalized_steps.h"
#include "server/learning/base/scratch.h"

namespace oco::learning {
namespace {

// The gradient, with each entry at most its scale times the mean slope now.
Gradient Clipped(const Feedback& feedback, const PredictionFamily& losses,
                 NormalizedSteps& steps) {
  double slope = 0;
  for (int t = feedback.first; t < feedback.end; ++t) {
    slope += feedback.losses->weight(t) / feedback.count *
             std::abs(losses.Evaluate(t, steps.weights()).gradient.scale);
  }
  Row row = feedback.gradient.direction;
  const Span values = Scratch<struct ClippedGradient>(row.size);
  size_t k = 0;
  row.ForEach([&](int i, double value) {
    const double g = feedback.gradient.scale * value;
    values[k++] = std::copysign(
        std::fmin(std::abs(g), slope * steps.scales().scale(i)), g);
  });
  row.values = values.data();
  return {row};
}

// The rule for a function of one prediction.
void UpdateOnPredictions(const Feedback& feedback,
                         const PredictionFamily& losses,
                         NormalizedSteps& steps) {
  const bool regression = losses.function().regression();
  double value = feedback.value - feedback.terms.At(feedback.played);
  bool shrunk = false;
  for (int t = feedback.first; t < feedback.end; ++t) {
    if (feedback.losses->weight(t) == 0) continue;
    shrunk |= steps.Measure(losses.features(t), 0, losses.target(t));
    if (!regression) continue;
    steps.NoteError(losses.features(t).Dot(steps.weights()) - losses.target(t));
  }
  if (!steps.started()) return;

  Gradient gradient = feedback.gradient;
  bool along_features = feedback.count == 1;
  // After a weight has shrunk, the slope at the old weight would dominate G for
  // good. So a single prompt row is evaluated again, and any other gradient is
  // clipped.
  if (shrunk && along_features && feedback.delay == 0) {
    const Evaluation again = losses.Evaluate(feedback.first, steps.weights());
    gradient = {again.gradient.direction,
                feedback.weight * again.gradient.scale};
    value = feedback.weight * again.value;
    if (!(std::abs(gradient.scale) <= kLargestGradient / kLargestInput)) {
      return;
    }
  } else if (shrunk) {
    gradient = Clipped(feedback, losses, steps);
    along_features = false;
  }
  FeatureScales::Memory direction_memory;
  const ConstSpan direction =
      steps.scales().Precondition(gradient, along_features, direction_memory);
  // A squared loss reaches 0 where its tangent has fallen by twice its value.
  const double rate =
      regression ? steps.RegressionRate(feedback, gradient, direction,
                                        losses.squared() ? 2 * value : value)
                 : steps.ClassifierRate();
  steps.Move(gradient.direction, direction, rate, feedback.terms);
}

// The rule for least squares with several outputs.
void UpdateOnOutputs(const Feedback& feedback, const LeastSquaresFamily& losses,
                     NormalizedSteps& steps) {
  const double value = feedback.value - feedback.terms.At(feedback.played);
  for (int t = feedback.first; t < feedback.end; ++t) {
    if (feedback.losses->weight(t) == 0) continue;
    for (int k = 0; k < losses.outputs(); ++k) {
      steps.Measure(losses.features(t), k * losses.inputs(),
                    losses.target(t, k));
      steps.NoteError(losses.Predict(t, k, steps.weights()) -
                      losses.target(t, k));
    }
  }
  if (!steps.started()) return;
  const Gradient& gradient = feedback.gradient;
  FeatureScales::Memory direction_memory;
  const ConstSpan direction = steps.scales().Precondition(
      gradient, /*along_features=*/false, direction_memory);
  steps.Move(gradient.direction, direction,
             steps.RegressionRate(feedback, gradient, direction, 2 * value),
             feedback.terms);
}

class NormalizedAdaGrad final : public Algorithm {
 public:
  using Spec = v1::Algorithm::NormalizedAdaGrad;

  NormalizedAdaGrad(const Spec& /*spec*/, const Context& context)
      : Algorithm(context, {.sparse = true, .proximal = true}),
        steps_(context, weights_),
        featureless_(context) {
    featureless_.Track(context.state);
  }

  void Update(const Feedback& feedback) override {
    if (const auto* losses = feedback.losses->as<PredictionFamily>()) {
      UpdateOnPredictions(feedback, *losses, steps_);
    } else if (const auto* squares =
                   feedback.losses->as<LeastSquaresFamily>()) {
      UpdateOnOutputs(feedback, *squares, steps_);
    } else {
      featureless_.Update(feedback, steps_.scales(), weights_);
    }
  }

 private:
  NormalizedSteps steps_;
  FeaturelessAdaGrad featureless_;
};

}  // namespace

const AlgorithmFactory kNormalizedAdaGrad =
    FactoryOf<NormalizedAdaGrad>({.fits = Fits::kBoxes, .vectors = 4});

}  // namespace oco::learning
