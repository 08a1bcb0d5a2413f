// f(w) = |W x - y|^2, where w holds W one output after another.
#pragma once

#include "server/learning/base/scratch.h"
#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class LeastSquaresFamily final : public Family {
 public:
  static absl::StatusOr<int> Check(const v1::LeastSquaresLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    const int dimension = space.dimension();
    const int outputs = RowsView(losses.targets()).width();
    if (outputs <= 0 || dimension % outputs != 0) {
      return Invalid("losses.least_squares.targets has ", outputs,
                     " outputs per row, which must divide the dimension, ",
                     dimension);
    }
    OCO_ASSIGN_OR_RETURN(
        const int rounds,
        CheckRows("losses.least_squares.features", losses.features(),
                  dimension / outputs, limits));
    OCO_RETURN_IF_ERROR(CheckDenseRows("losses.least_squares.targets",
                                       losses.targets(), outputs, rounds,
                                       limits));
    return rounds;
  }

  LeastSquaresFamily(const v1::LeastSquaresLosses& losses,
                     const DecisionSpace& space)
      : features_(losses.features()),
        targets_(losses.targets()),
        dimension_(space.dimension()),
        inputs_(dimension_ / outputs()) {}

  int outputs() const { return targets_.width(); }
  int inputs() const { return inputs_; }
  Row features(int t) const { return features_[t]; }
  double target(int t, int output) const { return targets_[t].values[output]; }
  ConstSpan targets(int t) const { return targets_[t].span(); }
  double Predict(int t, int output, ConstSpan w) const {
    return w.empty() ? 0 : features_[t].Dot(PartOf(w, output));
  }

  Traits traits() const override {
    const bool folds = dimension_ <= kLargestFoldedDimension;
    return {
        .rounds = features_.size(),
        .work = int64_t{features_.size()} * dimension_ * (folds ? inputs_ : 1),
        .outputs = outputs(),
        .folds = folds};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    const Span gradient = gradient_.First(dimension_);
    double value = 0;
    for (int k = 0; k < outputs(); ++k) {
      const double error = Predict(t, k, w) - target(t, k);
      value += error * error;
      features_[t].CopyTo(2 * error, PartOf(gradient, k));
    }
    return {.value = value,
            .gradient = {Row::Dense(gradient)},
            .inner = kernels::Dot(gradient, w)};
  }
  double Value(int t, ConstSpan w) const override {
    double value = 0;
    for (int k = 0; k < outputs(); ++k) {
      const double error = Predict(t, k, w) - target(t, k);
      value += error * error;
    }
    return value;
  }
  void WritePredictions(int t, ConstSpan w, const Evaluation& /*at_w*/,
                        Span out) const override {
    for (int k = 0; k < outputs(); ++k) out[k] = Predict(t, k, w);
  }
  void AddVertexValues(int t, double weight, Span sums) const override {
    const double at_origin = Value(t, {});
    for (double& sum : sums) sum += weight * at_origin;
    for (int k = 0; k < outputs(); ++k) {
      features_[t].ForEach([&](int i, double x) {
        PartOf(sums, k)[i] += weight * x * (x - 2 * target(t, k));
      });
    }
  }
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override {
    for (int k = 0; k < outputs(); ++k) {
      fold.AddSquare(features_[t], k * inputs_, target(t, k), round);
    }
  }
  void Describe(int t, double weight, LossSink& sink) const override {
    const PredictionFunction squared(v1::PredictionLosses::FUNCTION_SQUARED);
    for (int k = 0; k < outputs(); ++k) {
      sink.AddPrediction(squared, target(t, k), features_[t], k * inputs_,
                         weight);
    }
  }

 private:
  template <typename T>
  std::span<T> PartOf(std::span<T> w, size_t output) const {
    return w.subspan(output * inputs_, inputs_);
  }

  RowsView features_;
  RowsView targets_;
  int dimension_;
  int inputs_;
  mutable Buffer<LeastSquaresFamily> gradient_;
};

}  // namespace oco::learning
