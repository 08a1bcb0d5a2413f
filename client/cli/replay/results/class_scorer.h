// Accuracy and log loss.
#pragma once

#include <cstdint>
#include <vector>

#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/results/scorer.h"

namespace oco::replay {

// The baseline knows how often each class occurs, and nothing else: it always
// answers the commonest, with the classes' frequencies as its probabilities.
// A tie between classes goes to the first.
class ClassScorer final : public Scorer {
 public:
  // `plan` must classify, and outlive this.
  explicit ClassScorer(const Plan& plan);

  absl::Status Add(const files::Batch& batch,
                   const v1::RevealResponse& reply) override;
  void Report(report::Run& run) const override;

 private:
  const Plan& plan_;
  int64_t rows_ = 0;
  // Sums over rows, each times the row's weight.
  std::vector<double> occurrences_;
  double correct_ = 0;
  double log_loss_ = 0;
};

}  // namespace oco::replay
