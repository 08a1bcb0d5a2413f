#include "server/learning/domains/ball.h"

#include <cmath>
#include <utility>

#include "server/learning/kernels/kernels.h"

namespace oco::learning {

Ball::Ball(int dimension, double radius, Vector center)
    : Domain(Kind::kBall, dimension),
      radius_(radius),
      center_(std::move(center)) {
  if (kernels::L1Norm(center_) == 0) center_.clear();
  set_diameter(2 * radius);
}

double Ball::DistanceFromCenter(ConstSpan w) const {
  return std::sqrt(center_.empty() ? kernels::SquaredNorm(w)
                                   : kernels::SquaredDistance(w, center_));
}

void Ball::Project(Span w) const {
  const double distance = DistanceFromCenter(w);
  if (distance <= radius_) return;
  const double shrink = radius_ / distance;
  if (center_.empty()) {
    kernels::Scale(shrink, w);
  } else {
    kernels::Combine(shrink, w, 1 - shrink, center_, 0, w);
  }
}

void Ball::ProjectInMetric(ConstSpan metric, Span w) const {
  if (DistanceFromCenter(w) <= radius_) return;
  kernels::AddScaled(-1, center_, w);
  // The answer is w[i] metric[i] / (metric[i] + multiplier). The reciprocal of
  // its norm is concave and nearly linear in the multiplier, so Newton's method
  // climbs to the root in a few steps (Moré and Sorensen, 1983).
  constexpr int kMostSteps = 100;
  double multiplier = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    double squared_norm = 0;
    double decline = 0;
    for (int i = 0; i < dimension(); ++i) {
      const double value = w[i] * (metric[i] / (metric[i] + multiplier));
      squared_norm += value * value;
      decline += value * value / (metric[i] + multiplier);
    }
    const double next = multiplier + (std::sqrt(squared_norm) / radius_ - 1) *
                                         (squared_norm / decline);
    if (!(next > multiplier)) break;
    multiplier = next;
  }
  for (int i = 0; i < dimension(); ++i) {
    w[i] *= metric[i] / (metric[i] + multiplier);
  }
  kernels::AddScaled(1, center_, w);
  Project(w);
}

double Ball::MinLinear(ConstSpan slope) const {
  return kernels::Dot(center_, slope.first(center_.size())) -
         radius_ * std::sqrt(kernels::SquaredNorm(slope));
}

void Ball::ArgMinLinear(ConstSpan slope, Span u) const {
  const double norm = std::sqrt(kernels::SquaredNorm(slope));
  if (norm == 0) return;
  for (int i = 0; i < dimension(); ++i) u[i] = -radius_ * (slope[i] / norm);
  kernels::AddScaled(1, center_, u);
  // Squares that nearly underflow give an inexact norm.
  Project(u);
}

bool Ball::Nonnegative() const {
  return !center_.empty() && kernels::MinMax(center_).min >= radius_;
}

const Ball* AsCentredBall(const Domain& domain) {
  if (domain.kind() != Domain::Kind::kBall) return nullptr;
  const auto& ball = domain.as<Ball>();
  return ball.center().empty() ? &ball : nullptr;
}

}  // namespace oco::learning
