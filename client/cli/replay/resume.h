// Replay into a learner that outlives the command.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan.h"
#include "client/cli/replay/player.h"
#include "oco/learner.h"

namespace oco::replay {

// Refuses options that would be ignored, because the learner exists already and
// was made otherwise.
absl::Status CheckSameSpec(const v1::LearnerSpec& asked,
                           const client::Learner& learner);

// Where this replay stands in the learner. Its writer id is a hash of the rows
// and of the way they are played, so the server itself knows which rows it has,
// however the file is named or saved. A learner that has only other rounds is
// refused, unless `append` is set.
absl::StatusOr<Position> FindPosition(files::Dataset& dataset, const Plan& plan,
                                      Timing timing,
                                      const client::Learner& learner,
                                      bool append);

}  // namespace oco::replay
