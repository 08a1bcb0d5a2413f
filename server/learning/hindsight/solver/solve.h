// From a learner's view to its report.
#pragma once

#include "absl/status/statusor.h"
#include "server/learning/hindsight/hindsight.h"

namespace oco::learning::solver {

// SolveHindsight, with Newton's method up to this many active coordinates. On
// an unbounded domain a step is one factorisation, and only a factorisation
// proves a bound, so quadratic losses get four times as many there.
absl::StatusOr<v1::RegretReport> Solve(const HindsightView& view,
                                       const v1::GetRegretRequest& request,
                                       const SolveOptions& options,
                                       int largest_newton_dimension);

}  // namespace oco::learning::solver
