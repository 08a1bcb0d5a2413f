// Reveal, as a single call and as a stream.
#pragma once

#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

Operation RevealOperation(Counters& counters, v1::RevealRequest& request,
                          v1::RevealResponse& reply, Done done);

std::unique_ptr<PlayStream> MakePlayStream(SlotTable& slots);

}  // namespace oco::host
