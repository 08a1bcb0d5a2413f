// From an algorithm's message to the algorithm.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "server/learning/algorithms/algorithm_factory.h"

namespace oco::learning {

// The self-tuning default for a domain. Off the simplex a minimiser gets a
// gradient method, since its random iterate and gradient mapping need a step.
v1::Algorithm DefaultAlgorithm(const Domain& domain, bool minimizer);

// Refuses bad parameters, and a pairing that makes no sense, naming the
// algorithms that would work.
absl::StatusOr<Requirements> CheckAlgorithm(const v1::Algorithm& spec,
                                            const Domain& domain);

// `spec` has passed CheckAlgorithm.
std::unique_ptr<Algorithm> MakeAlgorithm(const v1::Algorithm& spec,
                                         const Context& context);

}  // namespace oco::learning
