// Plays a file's rows into a learner, each exactly once.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan.h"
#include "client/cli/replay/round_writer.h"
#include "oco/learner.h"

namespace oco::replay {

// When the learner hears each outcome.
struct Timing {
  // The rows that are played with one decision, and revealed together.
  int64_t block = 1;
  // The rows that are decided after a block and before its outcomes are known.
  int64_t delay = 0;
};

// How far a replay has come, as the server remembers it.
struct Position {
  std::string writer_id;
  int64_t requests = 0;
  int64_t rows = 0;
};

// Plays the rows from `start` on. `output` may be null.
absl::Status Play(files::Dataset& dataset, const Plan& plan, Timing timing,
                  const client::Learner& learner, const Position& start,
                  RoundWriter* output);

}  // namespace oco::replay
