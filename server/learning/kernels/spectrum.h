// The eigenvalue test of convexity. Apart, because it is slow to compile.
#pragma once

#include <optional>

#include "server/learning/base/vector.h"

namespace oco::learning::kernels {

// A lower bound, never negative, on the eigenvalues of a square matrix. Unset
// unless it is symmetric and positive semidefinite up to rounding. Allocates.
std::optional<double> LeastEigenvalueIfConvex(ConstSpan matrix, int size);

}  // namespace oco::learning::kernels
