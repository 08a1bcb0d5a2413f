#include "client/cli/replay/results/class_scorer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>

namespace oco::replay {

ClassScorer::ClassScorer(const Plan& plan)
    : plan_(plan), occurrences_(plan.classes().size()) {}

absl::Status ClassScorer::Add(const files::Batch& batch,
                              const v1::RevealResponse& reply) {
  const int outputs = plan_.classes().outputs();
  if (reply.predictions_size() != batch.size() * outputs) {
    return absl::OkStatus();
  }
  for (int row = 0; row < batch.size(); ++row) {
    const double weight = WeightOf(batch, row);
    const int truth = plan_.classes().IndexOf(batch.targets[row]);
    const std::span outcome(reply.predictions().data() + row * outputs,
                            outputs);
    rows_ += weight > 0;
    occurrences_[truth] += weight;
    correct_ += weight * (plan_.classes().Predict(outcome) == truth);
    if (outputs == 1) {
      // ln(1 + exp(-margin)), without overflow.
      const double margin = truth == 1 ? outcome[0] : -outcome[0];
      log_loss_ += weight * (std::max(-margin, 0.0) +
                             std::log1p(std::exp(-std::abs(margin))));
    } else {
      log_loss_ -=
          weight * std::log(std::max(outcome[truth],
                                     std::numeric_limits<double>::min()));
    }
  }
  return absl::OkStatus();
}

void ClassScorer::Report(report::Run& run) const {
  if (rows_ == 0) return;
  const double total = std::reduce(occurrences_.begin(), occurrences_.end());
  double entropy = 0;
  for (const double count : occurrences_) {
    if (count > 0) entropy += count / total * std::log(total / count);
  }
  run.scores =
      report::Scores{.rows = rows_,
                     .baseline_name = "class frequencies",
                     .scores = {{"accuracy", "accuracy", correct_ / total,
                                 std::ranges::max(occurrences_) / total}}};
  // A hinge's margin is no log-odds.
  if (plan_.losses().prediction().function() !=
      v1::PredictionLosses::FUNCTION_HINGE) {
    run.scores->scores.push_back(
        {"log_loss", "log loss", log_loss_ / total, entropy});
  }
}

}  // namespace oco::replay
