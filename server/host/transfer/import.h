// ImportLearner: stages the hindsight data as it arrives, unseen, and then
// creates the learner with one write.
#pragma once

#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

std::unique_ptr<ImportStream> MakeImportStream(SlotTable& slots);

}  // namespace oco::host
