#include "server/learning/regret/solver/certificate.h"

#include <algorithm>
#include <cmath>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {

Certificate::Certificate(const Objective& objective, const Region& region,
                         double loss_scale)
    : objective_(objective),
      region_(region),
      loss_scale_(loss_scale),
      rounding_(objective.rounding()) {}

void Certificate::SetCurvature(const Model& model) {
  const int size = objective_.dimension();
  const bool matrix = model.wanted == Second::kCurvature;
  for (size_t i = 0; i < size; ++i) {
    scales_.push_back(
        std::sqrt(std::abs(model.second[matrix ? i * size + i : i])));
  }
  if (!matrix) return;
  rounding_ += size * kEpsilon;
  curvature_ = model.second;
  system_.emplace(curvature_, size, Subspace::Along(region_.subspace(), size),
                  /*shift=*/0, /*threshold=*/rounding_);
}

double Certificate::Drop(const Model& model) const {
  if (kernels::L1Norm(model.gradient) == 0) return 0;
  // std::min keeps its first argument when the other is not a number.
  double drop = kInfinity;
  if (region_.bounded()) {
    drop = std::min(drop, region_.Drop(model.gradient, model.point));
  }
  if (objective_.l2() > 0) drop = std::min(drop, DropWithL2(model));
  if (!scales_.empty()) drop = std::min(drop, DropWithCurvature(model));
  return drop;
}

// With C = l2 I, the best z is x less the projection of x - g / l2.
double Certificate::DropWithL2(const Model& model) const {
  const double l2 = objective_.l2();
  if (!region_.bounded()) {
    return kernels::SquaredNorm(region_.Along(model.gradient)) / (2 * l2);
  }
  Vector z = model.point;
  kernels::AddScaled(-1 / l2, model.gradient, z);
  if (!kernels::AllWithin(z, kLargestGradient)) return kInfinity;
  region_.Project(z);
  kernels::Combine(1, model.point, -1, z, 0, z);
  Vector rest = model.gradient;
  kernels::AddScaled(-l2, z, rest);
  return l2 * kernels::SquaredNorm(z) / 2 + region_.Drop(rest, model.point);
}

// With C z = g nothing affine is left, whatever the region. Along a direction
// in which C is flat, g itself must vanish.
double Certificate::DropWithCurvature(const Model& model) const {
  Vector z(scales_.size());
  Vector rest = model.gradient;
  if (!system_.has_value()) return Vanishes(model, z, rest) ? 0 : kInfinity;
  z = system_->Solve(model.gradient);
  Vector bend(z.size());
  AddProduct(curvature_, z, bend);
  kernels::AddScaled(-1, bend, rest);
  if (system_->has_flat_directions() && !Vanishes(model, z, rest)) {
    return kInfinity;
  }
  double reach = 0;
  for (size_t i = 0; i < z.size(); ++i) reach += scales_[i] * std::abs(z[i]);
  return std::abs(kernels::Dot(z, bend)) / 2 + rounding_ * reach * reach;
}

// Entry i of a squared loss's gradient sums features times predictions and
// targets. By Cauchy-Schwarz, those products come to at most scales_[i] times
// the norm of the predictions and targets.
bool Certificate::Vanishes(const Model& model, ConstSpan z,
                           ConstSpan rest) const {
  double squared_norm = 0;
  for (size_t i = 0; i < z.size(); ++i) {
    squared_norm +=
        std::pow(scales_[i] * (std::abs(model.point[i]) + std::abs(z[i])), 2);
  }
  // Far enough down a slope that has no bottom, rounding would hide the slope.
  const double ordinary = std::max({1.0, loss_scale_, std::abs(model.value),
                                    std::abs(objective_.constant())});
  if (!(rounding_ * squared_norm <= ordinary / 100)) return false;

  const double norm = std::sqrt(2 * model.magnitude) + std::sqrt(squared_norm);
  Vector noise(z.size());
  for (size_t i = 0; i < z.size(); ++i) {
    noise[i] = rounding_ * (scales_[i] * norm + std::abs(model.gradient[i]));
  }
  if (system_.has_value()) return system_->Vanishes(rest, noise);
  return std::ranges::equal(
      region_.Along(rest), noise,
      [](double value, double limit) { return std::abs(value) <= limit; });
}

}  // namespace oco::learning::solver
