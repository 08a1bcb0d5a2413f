// Projection onto {w : w[i] >= floor, sum (w[i] - floor) = mass}.
#pragma once

#include "server/learning/base/vector.h"

namespace oco::learning {

// In the Euclidean norm, in expected linear time.
void ProjectOntoSimplex(double mass, double floor, Span w);

// In the norm sum_i metric[i] w[i]^2.
void ProjectOntoSimplex(double mass, double floor, ConstSpan metric, Span w);

}  // namespace oco::learning
