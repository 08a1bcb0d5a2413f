// Convex quadratics over a domain, given by their gradient at a point. A short
// step then keeps its relative accuracy, which Newton's method needs.
#pragma once

#include <functional>

#include "server/learning/base/vector.h"
#include "server/learning/domains/domain.h"

namespace oco::learning {

class Affine;

// q(u) = <gradient, u - w> + <u - w, A (u - w)> / 2, around a feasible w.
struct QuadraticStep {
  ConstSpan a;  // positive definite, in full
  ConstSpan gradient;
  // Also stay in this subspace. Only for the whole space, or for a ball whose
  // centre lies in it.
  const Affine* within = nullptr;
  // Polled between factorisations. Once true, `w` is left short of the optimum.
  std::function<bool()> should_stop = [] { return false; };
};

// Moves `w` to the point of the domain that minimises q, which is always finite
// and feasible. Returns the move as it was before `w` rounded it.
Vector TakeStep(const Domain& domain, const QuadraticStep& step, Span w);

// The same on a box or on simplices, where A may be singular as long as
// q is constant along its null space.
Vector TakeActiveSetStep(const Domain& domain, const QuadraticStep& step,
                         Span w);

}  // namespace oco::learning
