// Bounds the least total loss over a region, from both sides.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/learning/hindsight/search/search.h"

namespace oco::learning::solver {

// Starts from the best of `starts`, which need not be feasible. Minimises the
// smoothed sum, by Newton's method or else a first-order one, and reduces the
// smoothing whenever it is most of what keeps the interval open. Fails only
// when reading the losses does.
absl::StatusOr<Bounds> Minimize(const Objective& objective,
                                const Region& region, const Goal& goal,
                                std::vector<Vector> starts, bool newton);

}  // namespace oco::learning::solver
