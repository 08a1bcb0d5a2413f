// Many learners on a server, of which each request reaches thousands.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "oco/client.h"
#include "oco/v1/fleet.pb.h"

namespace oco::client {

// Row i of a request is for the learner `prefix` + `fleet.keys[i]`. The handle
// fills in the prefix and the spec. It also makes whatever a safe retry needs,
// unless the request has its own `writer_id`.
//
// An OK reply may still list learners that failed: read its `failures`.
// Cheap to copy, and thread-safe.
class Fleet {
 public:
  // Sends nothing. Learners are made from `spec` on first use. Without one,
  // they must exist.
  Fleet(const Client& client, const std::string& prefix,
        const std::optional<v1::LearnerSpec>& spec = std::nullopt);

  absl::StatusOr<v1::FleetResponse> Decide(
      v1::FleetDecideRequest request) const;
  absl::StatusOr<v1::FleetResponse> Reveal(
      v1::FleetRevealRequest request) const;

 private:
  class State;

  std::shared_ptr<State> state_;
};

}  // namespace oco::client
