// Makes a domain from its message.
#pragma once

#include <memory>

#include "server/learning/domains/domain.h"

namespace oco::learning {

// Checks a domain's fields in O(their size).
absl::Status CheckDomain(const v1::Domain& spec, int dimension,
                         const Limits& limits);

// `spec` has passed CheckDomain. Fails when the domain is empty.
absl::StatusOr<std::shared_ptr<const Domain>> MakeDomain(const v1::Domain& spec,
                                                         int dimension);

}  // namespace oco::learning
