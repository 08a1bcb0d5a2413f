// ExportLearner: a snapshot, taken in order with the other requests, and then
// the hindsight data up to it, read as the caller asks for more.
#pragma once

#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

std::unique_ptr<ExportStream> MakeExportStream(
    SlotTable& slots, const v1::ExportLearnerRequest& request);

}  // namespace oco::host
