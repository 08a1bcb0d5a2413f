// f(w) = function(<features, w>, target).
#pragma once

#include "server/learning/base/scratch.h"
#include "server/learning/losses/family.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::learning {

class PredictionFamily final : public Family {
 public:
  static NamedRows RowsByName(v1::Losses& losses) {
    return {"losses.prediction.features",
            losses.mutable_prediction()->mutable_features(), /*features=*/true};
  }
  static absl::StatusOr<int> Check(const v1::PredictionLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits);

  PredictionFamily(const v1::PredictionLosses& losses,
                   const DecisionSpace& space)
      : function_(losses),
        features_(losses.features()),
        targets_(losses.targets()),
        dimension_(space.dimension()) {}

  const PredictionFunction& function() const { return function_; }
  Row features(int t) const { return features_[t]; }
  double target(int t) const { return ValueOr(targets_, t, 0); }
  bool squared() const {
    return function_.kind() == v1::PredictionLosses::FUNCTION_SQUARED;
  }

  Traits traits() const override {
    const bool folds = squared() && dimension_ <= kLargestFoldedDimension;
    const int64_t rounds = features_.size();
    return {.rounds = features_.size(),
            .work = features_.entries() +
                    (folds ? rounds * dimension_ * dimension_ / 2 : 0),
            .outputs = 1,
            .support = &features_,
            .folds = folds};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    const Row x = features_[t];
    const double prediction = x.Dot(w);
    const auto [value, slope] = function_.At(prediction, target(t));
    const bool ruined =
        function_.kind() == v1::PredictionLosses::FUNCTION_LOG_WEALTH &&
        prediction <= 0;
    return {.value = value,
            .gradient = {x, slope},
            .inner = prediction,
            .fault = ruined ? "every asset held has price ratio 0, so the "
                              "log-wealth loss is infinite"
                            : nullptr};
  }
  double Value(int t, ConstSpan w) const override {
    return function_.At(features_[t].Dot(w), target(t)).value;
  }
  void WritePredictions(int /*t*/, ConstSpan /*w*/, const Evaluation& at_w,
                        Span out) const override {
    out[0] = at_w.inner;
  }
  void AddVertexValues(int t, double weight, Span sums) const override {
    const ConstSpan forecasts = Forecasts(t);
    const double y = target(t);
    if (squared()) return kernels::AddSquaredGaps(weight, forecasts, y, sums);
    // A copy, which the sums cannot overwrite, stays in registers.
    const PredictionFunction function = function_;
    for (int i = 0; i < dimension_; ++i) {
      sums[i] += weight * function.At(forecasts[i], y).value;
    }
  }
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override {
    if (!round.sums_to_one) {
      return fold.AddSquare(features_[t], 0, target(t), round);
    }
    // A mix's error is the mix of the errors.
    const Span errors = Scratch<struct ForecastErrors>(dimension_);
    const ConstSpan forecasts = Forecasts(t);
    kernels::Combine(1, forecasts, 0, forecasts, -target(t), errors);
    fold.AddMixedErrors(errors, round);
  }
  void Describe(int t, double weight, LossSink& sink) const override {
    sink.AddPrediction(function_, target(t), features_[t], 0, weight);
  }

 private:
  // The features with their zeros. May lie in scratch memory.
  ConstSpan Forecasts(int t) const {
    if (!features_.sparse()) return features_[t].span();
    const Span written = Scratch<struct DenseForecasts>(dimension_);
    features_[t].CopyTo(1, written);
    return written;
  }

  PredictionFunction function_;
  RowsView features_;
  const google::protobuf::RepeatedField<double>& targets_;
  int dimension_;
};

}  // namespace oco::learning
