// What the page shows of one learner.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/cli/report/mean_weights.h"
#include "client/cli/report/scores.h"
#include "oco/v1/requests.pb.h"

namespace oco::report {

struct Run {
  std::string name;
  v1::LearnerSpec spec;
  v1::History history;
  v1::RegretReport report;
  // The total loss of equal weights, on a simplex where that is known.
  std::optional<double> uniform_loss;
  // If there are any, they are drawn in place of the history's samples.
  std::vector<MeanWeights::Stretch> mean_weights;
  std::optional<Scores> scores;
  // With named features: the largest of the latest weights, largest first.
  std::vector<std::pair<std::string, double>> named_weights;
};

}  // namespace oco::report
