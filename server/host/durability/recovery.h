// Rebuilds a state machine from its snapshot and its journal.
#pragma once

#include <memory>
#include <string>

#include "server/host/durability/durable_state.h"

namespace oco::host {

// Brings `state`, which may be null, up to what the store has returned, and
// checks the result against the stored summary. It is left null if the store
// has nothing. After an error it must be thrown away.
absl::Status Recover(Environment& env, const std::string& id,
                     RestoreMachine restore, store::Stored stored,
                     std::unique_ptr<DurableState>& state);

}  // namespace oco::host
