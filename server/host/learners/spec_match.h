// Whether a learner that exists is the one that a request would have created.
#pragma once

#include <cstdint>

#include "server/host/learners/hosted_learner.h"

namespace oco::host {

// A learner keeps the fingerprint of the spec that it was created from.
uint64_t Fingerprint(const v1::LearnerSpec& spec);

// ALREADY_EXISTS, naming the field, unless the learner agrees with every field
// that `wanted` sets. A field that is a message must agree whole, since a 0 in
// it looks unset. `fingerprint` is that of `wanted`.
absl::Status CheckAgrees(const HostedLearner& hosted,
                         const v1::LearnerSpec& wanted, uint64_t fingerprint);

}  // namespace oco::host
