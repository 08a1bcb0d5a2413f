// Convex quadratics over a domain.
#pragma once

#include "server/learning/base/vector.h"
#include "server/learning/domains/domain.h"

namespace oco::learning {

// Moves `w`, which must be feasible and serves as a warm start, to the point of
// the domain that minimises <w, A w> / 2 - <b, w>. `a` is a positive definite
// matrix, in full. The result is always finite and feasible, and depends on the
// arguments alone.
void MinimizeQuadratic(const Domain& domain, ConstSpan a, ConstSpan b, Span w);

}  // namespace oco::learning
