#include "server/learning/hindsight/solver/certificate.h"

#include <algorithm>
#include <cmath>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {

Certificate::Certificate(const Objective& objective, const Region& region)
    : objective_(objective), region_(region), rounding_(objective.rounding()) {}

void Certificate::SetCurvature(const Model& model) {
  const int size = objective_.dimension();
  const bool matrix = model.wanted == Second::kCurvature;
  for (size_t i = 0; i < size; ++i) {
    scales_.push_back(
        std::sqrt(std::abs(model.second[matrix ? i * size + i : i])));
  }
  if (matrix) {
    rounding_ += size * kEpsilon;
    curvature_ = model.second;
    system_.emplace(curvature_, size, Subspace::Along(region_.subspace(), size),
                    /*shift=*/0, /*threshold=*/rounding_);
  }
  origin_ = model.point;
  turmoil_at_origin_ = Turmoil(model, NewtonStep(model));
}

double Certificate::Drop(const Model& model) const {
  if (kernels::L1Norm(model.gradient) + kernels::L1Norm(model.slope_error) ==
      0) {
    return 0;
  }
  // std::min keeps its first argument when the other is not a number.
  double drop = kInfinity;
  if (region_.bounded())
    drop = std::min(drop, DropAlong(model.gradient, model));
  if (!region_.bounded() && objective_.confined()) {
    drop = std::min(drop, DropWithL1(model));
  }
  if (objective_.l2() > 0) drop = std::min(drop, DropWithL2(model));
  if (!scales_.empty()) drop = std::min(drop, DropWithCurvature(model));
  return drop;
}

double Certificate::DropAlong(ConstSpan slope, const Model& model) const {
  return region_.Drop(slope, model.point) + region_.Sway(model.slope_error);
}

// A decision u that beats x has l1 |u|_1 <= F(x) - floor.
double Certificate::DropWithL1(const Model& model) const {
  const double radius =
      (model.value + model.noise() + model.fold_error - objective_.floor()) /
      objective_.l1();
  const Vector slope = region_.Along(model.gradient);
  const auto [low, high] = kernels::MinMax(slope);
  return kernels::Dot(slope, model.point) + radius * std::max(high, -low) +
         2 * radius * kernels::L1Norm(model.slope_error);
}

// With C = l2 I, the best z is x less the projection of x - g / l2.
double Certificate::DropWithL2(const Model& model) const {
  const double l2 = objective_.l2();
  if (!region_.bounded()) {
    const double steepness =
        std::sqrt(kernels::SquaredNorm(region_.Along(model.gradient))) +
        std::sqrt(kernels::SquaredNorm(model.slope_error));
    return steepness * steepness / (2 * l2);
  }
  Vector z = model.point;
  kernels::AddScaled(-1 / l2, model.gradient, z);
  if (!kernels::AllWithin(z, kLargestGradient)) return kInfinity;
  region_.Project(z);
  kernels::Combine(1, model.point, -1, z, 0, z);
  Vector rest = model.gradient;
  kernels::AddScaled(-l2, z, rest);
  return l2 * kernels::SquaredNorm(z) / 2 + DropAlong(rest, model);
}

// With C z = g nothing affine is left, whatever the region. Where C is flat
// something may be: a bounded region then pays for it in full, and on an
// unbounded one it must vanish.
double Certificate::DropWithCurvature(const Model& model) const {
  const Vector z = NewtonStep(model);
  Vector bend(z.size());
  if (system_.has_value()) AddProduct(curvature_, z, bend);
  double reach = 0;
  for (size_t i = 0; i < z.size(); ++i) reach += scales_[i] * std::abs(z[i]);
  const double drop =
      std::abs(kernels::Dot(z, bend)) / 2 + rounding_ * reach * reach;
  if (system_.has_value() && !system_->has_flat_directions()) return drop;

  Vector rest = model.gradient;
  kernels::AddScaled(-1, bend, rest);
  if (!region_.bounded()) return Vanishes(model, z, rest) ? drop : kInfinity;
  return drop + DropAlong(rest, model) +
         rounding_ * reach * region_.Sway(scales_);
}

Vector Certificate::NewtonStep(const Model& model) const {
  return system_.has_value() ? system_->Solve(model.gradient)
                             : Vector(scales_.size());
}

double Certificate::Turmoil(const Model& model, ConstSpan z) const {
  double squared_norm = 0;
  for (size_t i = 0; i < z.size(); ++i) {
    const double moved = std::abs(model.point[i] - origin_[i]) + std::abs(z[i]);
    squared_norm += std::pow(scales_[i] * moved, 2);
  }
  return std::sqrt(2 * std::abs(model.value)) + std::sqrt(squared_norm);
}

// Entry i of a squared loss's gradient sums features times errors and changes
// of prediction. By Cauchy-Schwarz, that is at most scales_[i] times their
// norm.
bool Certificate::Vanishes(const Model& model, ConstSpan z,
                           ConstSpan rest) const {
  // Far enough down a slope, rounding would hide what the origin shows plainly.
  constexpr double kMostGrowth = 8;
  const double turmoil = Turmoil(model, z);
  if (!(turmoil <= kMostGrowth * turmoil_at_origin_)) return false;

  Vector noise(z.size());
  for (size_t i = 0; i < z.size(); ++i) {
    noise[i] = rounding_ * (scales_[i] * turmoil + std::abs(model.gradient[i]));
  }
  if (system_.has_value()) return system_->Vanishes(rest, noise);
  return std::ranges::equal(
      region_.Along(rest), noise,
      [](double value, double limit) { return std::abs(value) <= limit; });
}

}  // namespace oco::learning::solver
