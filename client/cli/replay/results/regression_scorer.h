// RMSE and MAE, MAPE, or pinball loss and coverage, as the loss suggests.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "client/cli/replay/results/scorer.h"

namespace oco::replay {

// A blend's baseline is the plain mean of each row's forecasts. A linear
// model's is the best constant in hindsight, such as the targets' mean. Above
// 2^20 rows that constant and its scores come from a uniform sample of that
// many.
class RegressionScorer final : public Scorer {
 public:
  // `loss` has no rows.
  RegressionScorer(v1::PredictionLosses loss, bool blend);

  absl::Status Add(const files::Batch& batch,
                   const v1::RevealResponse& reply) override;
  void Report(report::Run& run) const override;

 private:
  // Sums over rows, each times the row's weight.
  struct Errors {
    double weight = 0;
    double squared = 0;
    double absolute = 0;
    double relative = 0;
    double signed_error = 0;
    double covered = 0;  // the target is at most the prediction

    void Add(double prediction, double target, double row_weight);
  };
  struct Target {
    double value;
    double weight;
  };

  void Sample(Target target);
  double BestConstant() const;

  v1::PredictionLosses loss_;
  bool blend_;
  int64_t rows_ = 0;
  Errors learner_;
  Errors mean_of_experts_;
  std::vector<Target> targets_;
  std::mt19937_64 random_;  // with its default seed, so that runs repeat
};

}  // namespace oco::replay
