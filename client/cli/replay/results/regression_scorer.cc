#include "client/cli/replay/results/regression_scorer.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace oco::replay {
namespace {

using Loss = v1::PredictionLosses;

constexpr size_t kSampledTargets = 1 << 20;

double MeanOfPresent(const v1::Rows& rows, int row) {
  double sum = 0;
  int count = 0;
  for (int i = 0; i < rows.width(); ++i) {
    const double value = rows.values(row * rows.width() + i);
    if (std::isnan(value)) continue;
    sum += value;
    ++count;
  }
  return sum / count;
}

}  // namespace

void RegressionScorer::Errors::Add(double prediction, double target,
                                   double row_weight) {
  const double error = prediction - target;
  weight += row_weight;
  squared += row_weight * error * error;
  absolute += row_weight * std::abs(error);
  relative += row_weight * std::abs(error / target);
  signed_error += row_weight * error;
  covered += row_weight * (error >= 0);
}

RegressionScorer::RegressionScorer(Loss loss, bool blend)
    : loss_(std::move(loss)), blend_(blend) {}

absl::Status RegressionScorer::Add(const files::Batch& batch,
                                   const v1::RevealResponse& reply) {
  if (reply.predictions_size() != batch.size()) return absl::OkStatus();
  for (int row = 0; row < batch.size(); ++row) {
    const double target = batch.targets[row];
    const double weight = WeightOf(batch, row);
    const bool undefined =
        target == 0 && loss_.function() == Loss::FUNCTION_PERCENTAGE;
    if (weight == 0 || undefined) continue;
    ++rows_;
    learner_.Add(reply.predictions(row), target, weight);
    if (blend_) {
      mean_of_experts_.Add(MeanOfPresent(batch.rows, row), target, weight);
    } else {
      Sample({target, weight});
    }
  }
  return absl::OkStatus();
}

// Reservoir sampling.
void RegressionScorer::Sample(Target target) {
  if (targets_.size() < kSampledTargets) {
    targets_.push_back(target);
  } else if (const size_t slot = random_() % rows_; slot < kSampledTargets) {
    targets_[slot] = target;
  }
}

// The mean minimises squared error. A weighted quantile minimises the others.
double RegressionScorer::BestConstant() const {
  std::vector<Target> targets = targets_;
  double total = 0;
  double sum = 0;
  for (auto& [value, weight] : targets) {
    if (loss_.function() == Loss::FUNCTION_PERCENTAGE) {
      weight /= std::abs(value);
    }
    total += weight;
    sum += weight * value;
  }
  if (loss_.function() == Loss::FUNCTION_SQUARED ||
      loss_.function() == Loss::FUNCTION_HUBER) {
    return sum / total;
  }
  const bool pinball = loss_.function() == Loss::FUNCTION_PINBALL;
  double below = total * (pinball ? loss_.quantile() : 0.5);
  std::ranges::sort(targets, {}, &Target::value);
  for (const auto& [value, weight] : targets) {
    below -= weight;
    if (below <= 0) return value;
  }
  return targets.back().value;
}

void RegressionScorer::Report(report::Run& run) const {
  if (rows_ == 0) return;
  Errors baseline = mean_of_experts_;
  if (!blend_) {
    const double constant = BestConstant();
    for (const auto& [value, weight] : targets_) {
      baseline.Add(constant, value, weight);
    }
  }
  report::Scores& scores = run.scores.emplace(report::Scores{.rows = rows_});
  scores.baseline_name = blend_ ? "mean of the experts" : "best constant";
  const auto add = [&](const char* key, const char* name, const auto& measure) {
    scores.scores.push_back({key, name, measure(learner_), measure(baseline)});
  };
  if (loss_.function() == Loss::FUNCTION_PINBALL) {
    // The pinball loss of an error e is |e| / 2 + (1/2 - quantile) e.
    add("pinball", "pinball loss", [&](const Errors& e) {
      return (e.absolute / 2 + (0.5 - loss_.quantile()) * e.signed_error) /
             e.weight;
    });
    add("coverage", "coverage",
        [](const Errors& e) { return e.covered / e.weight; });
    return;
  }
  add("rmse", "RMSE",
      [](const Errors& e) { return std::sqrt(e.squared / e.weight); });
  add("mae", "MAE", [](const Errors& e) { return e.absolute / e.weight; });
  if (loss_.function() == Loss::FUNCTION_PERCENTAGE) {
    add("mape", "MAPE %",
        [](const Errors& e) { return 100 * e.relative / e.weight; });
  }
}

}  // namespace oco::replay
