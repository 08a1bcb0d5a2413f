// Compares the options with a learner that exists.
#pragma once

#include "absl/status/status.h"
#include "oco/learner.h"

namespace oco::replay {

// Refuses options that would be ignored, because the learner exists already and
// was made otherwise.
absl::Status CheckSameSpec(const v1::LearnerSpec& asked,
                           const client::Learner& learner);

}  // namespace oco::replay
