// Independent samples from a noisy linear model, under the losses of the usual
// batch problems. Features are uniform in [-1, 1], and every other coordinate
// of the true model is zero. The average decision approaches the batch
// solution.
#include <cmath>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

enum class Problem { kLeastSquares, kRidge, kLasso, kLogistic, kHinge };

constexpr int kOutputs = 3;  // of least squares
constexpr double kPenalty = 0.1;

class DataStream final : public Adversary {
 public:
  DataStream(const Settings& settings, Problem problem)
      : random_(settings.seed), problem_(problem) {
    const int outputs = problem == Problem::kLeastSquares ? kOutputs : 1;
    const int features = settings.dimension / outputs;
    // Keeps the model inside the default ball at any dimension.
    const double size = 3 / std::sqrt(settings.dimension);
    for (int output = 0; output < outputs; ++output) {
      Vector& row = model_.emplace_back(features);
      for (int i = 0; i < features; i += 2) {
        row[i] = random_.Uniform(size / 2, size);
        if (random_.Chance(0.5)) row[i] = -row[i];
      }
    }
  }

  void Play(std::span<Player> players) override {
    const Vector features = random_.Uniforms(model_[0].size(), -1, 1);
    Vector targets = random_.Uniforms(model_.size(), -1, 1);  // the noise
    for (size_t i = 0; i < model_.size(); ++i) {
      targets[i] += Dot(model_[i], features);
    }
    v1::Losses& losses = players[0].losses;
    if (problem_ == Problem::kLeastSquares) {
      AppendRow(features, *losses.mutable_least_squares()->mutable_features());
      AppendRow(targets, *losses.mutable_least_squares()->mutable_targets());
      return;
    }
    v1::PredictionLosses& prediction = *losses.mutable_prediction();
    AppendRow(features, *prediction.mutable_features());
    if (problem_ == Problem::kRidge || problem_ == Problem::kLasso) {
      prediction.set_function(v1::PredictionLosses::FUNCTION_SQUARED);
      prediction.add_targets(targets[0]);
      losses.set_l1(problem_ == Problem::kLasso ? kPenalty : 0);
      losses.set_l2(problem_ == Problem::kRidge ? kPenalty : 0);
    } else {
      prediction.set_function(problem_ == Problem::kHinge
                                  ? v1::PredictionLosses::FUNCTION_HINGE
                                  : v1::PredictionLosses::FUNCTION_LOGISTIC);
      prediction.add_targets(targets[0] > 0 ? 1 : -1);
    }
  }

  std::vector<Figure> Figures(const Outcome& outcome) const override {
    // Where the solve stopped short, the batch solution is not known.
    if (!outcome.report.converged()) return {};
    const auto& batch = outcome.report.best_decision();
    Vector difference(batch.begin(), batch.end());
    AddScaled(-1, outcome.average, difference);
    return {{"distance_to_batch", std::sqrt(Dot(difference, difference))}};
  }

 private:
  Random random_;
  Problem problem_;
  std::vector<Vector> model_;  // a row for each output
};

template <Problem kProblem>
Kind DataStreamKind(const char* name, const char* summary) {
  const int step = kProblem == Problem::kLeastSquares ? kOutputs : 1;
  return {.name = name,
          .summary = summary,
          .spec = "dimension: 12 domain { ball { radius: 5 } } minimizer {}",
          .any_domain = true,
          .least_dimension = step,
          .dimension_step = step,
          .oblivious = true,
          .make = Make<DataStream, kProblem>};
}

}  // namespace

Kind LeastSquaresKind() {
  return DataStreamKind<Problem::kLeastSquares>(
      "least-squares", "Samples for a regression with three outputs");
}

Kind RidgeKind() {
  return DataStreamKind<Problem::kRidge>(
      "ridge", "Samples for a regression with an L2 term");
}

Kind LassoKind() {
  return DataStreamKind<Problem::kLasso>(
      "lasso", "Samples for a regression with an L1 term");
}

Kind LogisticKind() {
  return DataStreamKind<Problem::kLogistic>(
      "logistic", "Samples for a classifier, with logistic loss");
}

Kind HingeKind() {
  return DataStreamKind<Problem::kHinge>(
      "hinge", "Samples for a classifier, with hinge loss");
}

}  // namespace oco::adversaries
