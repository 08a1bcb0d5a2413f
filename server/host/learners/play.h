// Reveal, as a single call and as a stream.
#pragma once

#include <memory>
#include <optional>

#include "server/host/durability/format.h"
#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// From BeginEntry. The first run of an operation takes it.
using BegunEntry = std::shared_ptr<std::optional<RecordWriter>>;

Operation RevealOperation(Counters& counters, v1::RevealRequest& request,
                          v1::RevealResponse& reply, Done done,
                          BegunEntry begun = nullptr);

std::unique_ptr<PlayStream> MakePlayStream(SlotTable& slots);

}  // namespace oco::host
