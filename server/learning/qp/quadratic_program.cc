#include "server/learning/qp/quadratic_program.h"

#include <algorithm>
#include <cmath>

#include "server/learning/domains/affine.h"
#include "server/learning/domains/ball.h"
#include "server/learning/domains/l1_ball.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/quadratic_step.h"
#include "server/learning/qp/reduced_system.h"

namespace oco::learning {
namespace {

Vector StepInSubspace(const Affine* within, const QuadraticStep& step, Span w) {
  const int size = static_cast<int>(w.size());
  const ReducedSystem system(step.a, size, Subspace::Along(within, size));
  Vector move = system.Solve(step.gradient);
  kernels::Scale(-1, move);
  kernels::AddScaled(1, move, w);
  return move;
}

// With a multiplier m on the constraint, the optimum's offset from the centre c
// is v(m) = w - c - (A + m I)^-1 (gradient + m (w - c)). Since 1 / |v(m)| is
// concave, Newton's method climbs from 0 to the m at which |v| is the radius
// (Moré and Sorensen, 1983).
Vector StepInBall(const Ball& ball, const QuadraticStep& step, Span w) {
  constexpr int kMostFactorizations = 100;
  const int size = ball.dimension();
  Vector start(w.begin(), w.end());
  kernels::AddScaled(-1, ball.center(), start);
  Vector move(size);
  Vector right_side(size);
  Vector offset(size);
  double multiplier = 0;
  for (int iteration = 0; iteration < kMostFactorizations; ++iteration) {
    if (step.should_stop()) return Vector(size);
    const ReducedSystem system(step.a, size, Subspace::Along(step.within, size),
                               multiplier);
    kernels::Combine(-1, step.gradient, -multiplier, start, 0, right_side);
    move = system.Solve(right_side);
    kernels::Combine(1, start, 1, move, 0, offset);
    const double squared_norm = kernels::SquaredNorm(offset);
    const double excess = std::sqrt(squared_norm) / ball.radius() - 1;
    if (multiplier == 0 && excess <= 0) break;
    const Vector decline = system.Solve(offset);  // -v'(m)
    const double along = kernels::Dot(offset, decline);
    if (!(along > 0)) break;
    const double increase =
        std::max(excess * (squared_norm / along), -multiplier);
    // Within the square root of an epsilon, a linear correction is exact.
    if (excess <= 0 || increase <= 1e-8 * multiplier) {
      kernels::AddScaled(-increase, decline, move);
      break;
    }
    multiplier += increase;
  }
  kernels::AddScaled(1, move, w);
  ball.Project(w);
  return move;
}

// An L1 ball is the mixtures of its centre and its 2 n vertices: a simplex.
Vector StepInL1Ball(const L1Ball& ball, const QuadraticStep& step, Span w) {
  const double radius = ball.radius();
  Vector unconstrained(w.begin(), w.end());
  Vector move = StepInSubspace(nullptr, step, unconstrained);
  if (kernels::L1Norm(unconstrained) <= radius) {
    std::ranges::copy(unconstrained, w.begin());
    return move;
  }
  // Vertex k lies on axis k / 2. The centre comes last.
  const auto vertex = [&](size_t k) { return k % 2 == 0 ? radius : -radius; };
  const size_t size = 2 * w.size() + 1;
  Vector a(size * size);
  Vector gradient(size);
  Vector mix(size);
  for (size_t k = 0; k + 1 < size; ++k) {
    mix[k] = std::max(w[k / 2] / vertex(k), 0.0);
    gradient[k] = vertex(k) * step.gradient[k / 2];
    for (size_t j = 0; j + 1 < size; ++j) {
      a[k * size + j] =
          vertex(k) * vertex(j) * step.a[k / 2 * w.size() + j / 2];
    }
  }
  mix.back() = std::max(1 - kernels::Sum(mix), 0.0);
  const Vector shifts = TakeActiveSetStep(
      Simplices({static_cast<int>(size)}),
      {.a = a, .gradient = gradient, .should_stop = step.should_stop}, mix);
  for (size_t i = 0; i < w.size(); ++i) {
    w[i] = radius * (mix[2 * i] - mix[2 * i + 1]);
    move[i] = radius * (shifts[2 * i] - shifts[2 * i + 1]);
  }
  return move;
}

}  // namespace

Vector TakeStep(const Domain& domain, const QuadraticStep& step, Span w) {
  if (domain.diameter() == 0) return Vector(w.size());
  Vector next(w.begin(), w.end());
  const Affine* within = step.within;
  if (domain.kind() == Domain::Kind::kAffine) {
    within = &domain.as<Affine>();
  }
  Vector move;
  if (domain.unconstrained() || domain.kind() == Domain::Kind::kAffine) {
    move = StepInSubspace(within, step, next);
  } else if (domain.kind() == Domain::Kind::kBall) {
    move = StepInBall(domain.as<Ball>(), step, next);
  } else if (domain.kind() == Domain::Kind::kL1Ball) {
    move = StepInL1Ball(domain.as<L1Ball>(), step, next);
  } else {
    move = TakeActiveSetStep(domain, step, next);
  }
  // Rounding would otherwise add up over many steps.
  if (within != nullptr) within->Project(next);
  if (!kernels::AllWithin(next, kLargestGradient)) return Vector(w.size());
  std::ranges::copy(next, w.begin());
  return move;
}

void MinimizeQuadratic(const Domain& domain, ConstSpan a, ConstSpan b, Span w) {
  Vector gradient(b.begin(), b.end());
  kernels::Scale(-1, gradient);
  AddProduct(a, w, gradient);
  TakeStep(domain, {.a = a, .gradient = gradient}, w);
}

}  // namespace oco::learning
