// Gathers the learners' answers into a fleet's reply.
#pragma once

#include <cstdint>
#include <span>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "oco/v1/fleet.pb.h"
#include "server/host/fleets/key_groups.h"

namespace oco::host {

// What one learner made of its rows.
struct Outcome {
  using Values = absl::InlinedVector<double, 1>;

  absl::Status status;
  Values predictions;  // the same number for each row
  Values costs;        // one for each row
  Values weights;      // one decision, for all its rows
  bool created = false;
  bool duplicate = false;
};

// `outcomes` has one for each group, and the groups have `rows` in all. Returns
// UNAVAILABLE, and leaves `reply`, if any learner's rows may or may not have
// applied.
absl::Status FillFleetReply(const KeyGroups& groups, int64_t rows,
                            std::span<const Outcome> outcomes,
                            v1::FleetResponse& reply);

}  // namespace oco::host
