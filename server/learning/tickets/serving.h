// Serving a decision, and matching a late loss to one that was held.
#pragma once

#include "absl/status/statusor.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"
#include "server/learning/game/game.h"

namespace oco::learning {

// Answers a request whose rows are by position. `named` has the column of each
// of its `weight_names`, or -1 for a weight of 0. Unless `held` is null, it
// also fills all of that but the ticket's name and times.
absl::StatusOr<v1::Decision> Serve(const Game& game,
                                   const v1::DecideRequest& request,
                                   std::span<const int> named,
                                   const Limits& limits,
                                   stored::v1::HeldDecision* held);

// Gives losses the ticket's features, if they bring none.
void FillFromTicket(const stored::v1::HeldDecision& held, v1::Losses& losses);

// Refuses checked losses that cannot be charged to the decision held.
absl::Status CheckSettles(const Game& game, const RoundRequest& request);

// Makes a decision that `smaller` held fit `larger`. New experts were asleep
// when it was held, and new columns had weight 0.
void WidenHeld(const Game& smaller, const Game& larger,
               stored::v1::HeldDecision& held);

// Refuses a stored decision that Serve could not have held.
absl::Status CheckHeld(const Game& game, const stored::v1::HeldDecision& held);

}  // namespace oco::learning
