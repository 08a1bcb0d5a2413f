// Checks a request for experts to join or retire.
#pragma once

#include <optional>
#include <set>

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/game/game.h"
#include "server/learning/names/names.h"

namespace oco::learning {

struct RosterChange {
  // With the joiners. Unset when none join.
  std::optional<v1::LearnerSpec> spec;
  std::set<int> leavers;
};

absl::StatusOr<RosterChange> CheckRosterChange(
    const Game& game, const Names& names,
    const v1::UpdateExpertsRequest& request);

}  // namespace oco::learning
