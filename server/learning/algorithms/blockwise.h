// Carries a rule for the plain simplex over to floors and products.
#pragma once

#include <functional>
#include <memory>

#include "server/learning/algorithms/algorithm.h"

namespace oco::learning {

// Runs one copy of a rule for each simplex of the domain, and plays
// floor + mass * (the copy's decision) there. Regret is the copies', each times
// its mass.
std::unique_ptr<Algorithm> MakeBlockwise(
    const std::function<std::unique_ptr<Algorithm>(const Context&)>& make_rule,
    const Context& context);

}  // namespace oco::learning
