// One game between an adversary and learners on a server.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "adversaries/kinds.h"
#include "client/cli/report/page.h"
#include "client/cli/report/results.h"
#include "oco/client.h"

namespace oco::cli {

struct MatchResult {
  // One for each player.
  std::vector<report::Run> runs;
  std::vector<adversaries::Figure> figures;
};

struct Match {
  adversaries::Game game;
  // One for each player, made from the game's spec.
  std::vector<client::Learner> learners;
  bool for_page = false;  // the weights will be drawn
};

// Plays in lock step, or in pipelined batches if the adversary is oblivious,
// and then solves for the regret. The results are the same either way.
absl::StatusOr<MatchResult> PlayMatch(const adversaries::Kind& kind,
                                      int64_t rounds,
                                      const report::SolveOption& solve,
                                      Match& match);

}  // namespace oco::cli
