// The default on the whole space, boxes and balls. It picks a method by what
// the losses are:
//   - rows of few features go to a bank of Kalman filters (filter_bank.h);
//   - once the features prove many, to a diagonal rule, for good (diagonal.h);
//   - losses without features go to gradient descent on a bounded domain, for
//     good, and otherwise to AdaGrad (featureless_adagrad.h).
// On a bounded domain a safeguard gives all this a guarantee (safeguard.h).
#include <memory>

#include "server/learning/algorithms/adaptive_newton/diagonal.h"
#include "server/learning/algorithms/adaptive_newton/filter_bank.h"
#include "server/learning/algorithms/adaptive_newton/safeguard.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/featureless_adagrad.h"

namespace oco::learning {
namespace {

class AdaptiveNewton final : public Algorithm {
 public:
  using Spec = v1::Algorithm::AdaptiveNewton;

  AdaptiveNewton(const Spec& /*spec*/, const Context& context)
      : Algorithm(context,
                  {.sparse = context.domain.kind() == Domain::Kind::kBox,
                   .proximal = true}),
        errors_(context.state),
        scales_(dimension(), context.state),
        filters_(Within(context, "filters"), errors_),
        diagonal_(Within(context, "diagonal"), errors_, scales_),
        featureless_(context) {
    context.state.Track("wide", wide_);
    featureless_.Track(context.state);
    if (domain_.bounded()) {
      safeguard_ = std::make_unique<Safeguard>(Within(context, "safeguard"));
    }
  }

  void Update(const Feedback& feedback) override {
    const std::optional<Example> first =
        Example::Of(*feedback.losses, feedback.first);
    if (safeguard_ != nullptr) {
      const Gradient whole = feedback.WholeGradient();
      if (!first && feedback.weight > 0) safeguard_->Engage();
      if (safeguard_->engaged()) {
        DropFilters();
        return safeguard_->Step(whole, weights_);
      }
      safeguard_->Watch(whole, feedback.value, weights_);
    }
    if (first) {
      Learn(*first, feedback, feedback.first);
      for (int t = feedback.first + 1; t < feedback.end; ++t) {
        Learn(*Example::Of(*feedback.losses, t), feedback, t);
      }
      return;
    }
    if (feedback.weight == 0) return;
    DropFilters();
    featureless_.Update(feedback, scales_, weights_);
  }

  int Play(const PredictionRun& run) override {
    if (!domain_.unconstrained() || run.family.function().regression()) {
      return Algorithm::Play(run);
    }
    return PlayWith(run, [&](const Feedback& feedback) {
      if (wide_ && diagonal_.LearnWithinScales(feedback.gradient, weights_)) {
        return;
      }
      Update(feedback);
    });
  }

  std::optional<double> Guarantee() const override {
    if (safeguard_ == nullptr) return std::nullopt;
    return safeguard_->Guarantee();
  }

  void AddCoupledCoordinates(
      std::vector<uint32_t>& coordinates) const override {
    filters_.AddCoordinates(coordinates);
  }
  int64_t extra_row_work() const override { return filters_.row_work(); }
  bool Consistent() const override { return filters_.Consistent(); }

 private:
  static Context Within(const Context& context, const char* name) {
    return {context.domain, context.initial, context.state.Within(name)};
  }

  void DropFilters() {
    if (!wide_) filters_.Clear();
    wide_ = true;
  }

  void Learn(const Example& example, const Feedback& feedback, int t) {
    if (example.weight() < 1 / kLargestGradient) return;
    const Terms terms =
        feedback.losses->terms().Times(feedback.losses->weight(t));
    const double lag = feedback.count * (1 + feedback.delay) - 1;
    if (!wide_ && filters_.Learn(example, terms, lag)) {
      diagonal_.Watch(example, weights_);
      return filters_.Publish(weights_);
    }
    DropFilters();
    const bool knows_slope = lag == 0 && traits().sparse &&
                             !example.regression() && example.outputs() == 1;
    diagonal_.Learn(
        example, terms,
        knows_slope ? std::optional(feedback.gradient.scale) : std::nullopt,
        weights_);
  }

  RunningMedian errors_;
  FeatureScales scales_;
  FilterBank filters_;
  Diagonal diagonal_;
  FeaturelessAdaGrad featureless_;
  std::unique_ptr<Safeguard> safeguard_;  // null on an unbounded domain
  bool wide_ = false;                     // the filters are out of use
};

}  // namespace

const AlgorithmFactory kAdaptiveNewton =
    FactoryOf<AdaptiveNewton>({.fits = Fits::kBoxesAndBalls, .vectors = 4});

}  // namespace oco::learning
