// What the learners of `--by` have to show.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/replay/play/fleet.h"
#include "client/cli/report/results.h"
#include "oco/client.h"

namespace oco::replay {

struct KeyResult {
  std::string key;
  std::string learner_id;
  v1::RegretReport report;
};

// The keys with the most rounds come first. The solves share the time limit.
absl::StatusOr<std::vector<KeyResult>> FetchKeyResults(
    const FleetPlayer& fleet, const client::Client& client,
    const report::SolveOption& solve);

// Totals, the scores, and a line for each of the first keys.
std::string FleetSummary(const std::vector<KeyResult>& results,
                         const report::Run& pooled);

// {"learners": [{"key": ..., "learner_id": ..., "report": RegretReport}],
// "scores": ...}
std::string FleetJson(const std::vector<KeyResult>& results,
                      const report::Run& pooled);

}  // namespace oco::replay
