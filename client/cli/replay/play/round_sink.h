// What receives the figures of each round that is played.
#pragma once

#include "absl/status/status.h"
#include "client/cli/files/rows/reader.h"
#include "oco/v1/requests.pb.h"

namespace oco::replay {

class RoundSink {
 public:
  virtual ~RoundSink() = default;

  // Whether the replies must have `played_weights`.
  virtual bool needs_weights() const { return false; }

  // Is called in the order of the rows. The reply has `costs` and
  // `predictions`, unless it answers a repeat that the server has forgotten.
  // A sparse batch comes without its rows.
  virtual absl::Status Add(const files::Batch& batch,
                           const v1::RevealResponse& reply) = 0;
};

}  // namespace oco::replay
