// The operation that creates a state machine, from a spec or from an export.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "server/host/scheduling/operation.h"

namespace oco::host {

struct Creation {
  // A repeat has the same request id and the same fingerprint.
  std::string request_id;
  uint64_t fingerprint = 0;
  // Called on a worker, when the id is free and another learner is allowed.
  std::function<StateOrError()> make;
  // Called when the id is taken, and not by this request. OK opens what is
  // there. Unset: ALREADY_EXISTS.
  std::function<absl::Status(DurableState&)> open;
};

Operation CreationOperation(Environment& env, Creation creation,
                            v1::Learner& reply, Done done);

// Calls `make` if --max-learners allows one more, and counts what it makes. The
// slot takes the count back if the first write fails.
StateOrError MakeCounted(Environment& env,
                         absl::FunctionRef<StateOrError()> make);

// ALREADY_EXISTS, unless the request is the one that made the learner.
absl::Status CheckIsOrigin(const DurableState& state,
                           const std::string& request_id);

}  // namespace oco::host
