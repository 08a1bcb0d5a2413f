#include "server/learning/hindsight/hindsight.h"

#include "server/learning/hindsight/solver/solve.h"

namespace oco::learning {

absl::StatusOr<v1::RegretReport> SolveHindsight(
    const HindsightView& view, const v1::GetRegretRequest& request,
    const SolveOptions& options) {
  // Above this, a Newton step's factorisations cost more than they save.
  constexpr int kLargestNewtonDimension = 512;
  return solver::Solve(view, request, options, kLargestNewtonDimension);
}

}  // namespace oco::learning
