// Brackets the least total loss over a region.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/learning/hindsight/solver/search.h"

namespace oco::learning::solver {

// Starts from the best of `starts`, which need not be feasible; the first is
// the learner's initial point. Minimises the smoothed sum, by Newton's method
// or else a first-order one, and sharpens it whenever the smoothing is most of
// what keeps the interval open. Fails only when reading the losses does.
absl::StatusOr<Bracket> Minimize(const Objective& objective,
                                 const Region& region, const Goal& goal,
                                 std::vector<Vector> starts, bool newton);

}  // namespace oco::learning::solver
