// The reports that can be read from a game.
#pragma once

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/game/game.h"
#include "server/learning/hindsight/view.h"

namespace oco::learning {

// Fills `next`, `regret` and `progress`.
void ReportNextRound(const Game& game, bool omit_weights,
                     v1::RevealResponse& response);
// Adds nothing unless the domain is a simplex with no floor.
void ReportExperts(const Game& game,
                   google::protobuf::RepeatedPtrField<v1::Expert>& experts);
v1::HistoryPoint ReportLatest(const Game& game, bool omit_weights);
v1::History ReportHistory(const Game& game, bool omit_weights);
absl::StatusOr<v1::Solution> ReportSolution(const Game& game,
                                            v1::Solution::Output output,
                                            const Limits& limits);
absl::StatusOr<HindsightView> MakeHindsightView(
    const Game& game, const v1::GetRegretRequest& request,
    const Limits& limits);

}  // namespace oco::learning
