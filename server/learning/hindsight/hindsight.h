// The hindsight solve, which narrows the running regret interval.
//
//   view.h      what a learner hands over
//   objective/  the sum of the losses: one pass gives a Model at a point
//   search/     the methods that choose points, and the proofs from each Model
//   here        which searches to run, and what to tell the caller
#pragma once

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/hindsight/view.h"

namespace oco::learning {

// `request` has been checked by Learner::ViewForHindsight. Fails only when
// `scan` does. Fills the best decisions whatever `request.omit_weights` says,
// so that the caller can keep a warm start.
absl::StatusOr<v1::RegretReport> SolveHindsight(
    const HindsightView& view, const v1::GetRegretRequest& request,
    const SolveOptions& options);

}  // namespace oco::learning
