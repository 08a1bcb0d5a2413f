// Plays a file's rows into a learner, each exactly once.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/plan/timing.h"
#include "client/cli/replay/play/round_sink.h"
#include "oco/learner.h"

namespace oco::replay {

// Rows that one writer plays.
struct Segment {
  std::string writer_id;
  int64_t requests = 0;  // that the writer has had applied
  files::RowRange rows;  // still to be played
};

absl::Status Play(files::Dataset& dataset, const Plan& plan, Timing timing,
                  const client::Learner& learner, Segment segment,
                  std::span<RoundSink* const> sinks);

}  // namespace oco::replay
