#include "server/learning/hindsight/search/certificate.h"

#include <algorithm>
#include <cmath>

#include "common/debug_check.h"
#include "common/status_macros.h"
#include "server/learning/hindsight/objective/matrices.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

double Norm(ConstSpan x) { return std::sqrt(kernels::SquaredNorm(x)); }

// The largest slope * a - max(a - residual_error, 0)^2, over a >= 0.
double DecreaseOfParabola(double slope, double residual_error) {
  return slope * (slope / 4 + residual_error);
}

}  // namespace

absl::Status Certificate::SetCurvature(const Model& model) {
  OCO_DCHECK(model.wanted == SecondOrder::kCurvature);
  curvature_.emplace(objective_, model.second, region_.subspace());
  complete_ = curvature_->rank() == objective_.dimension();
  if (complete_ || region_.bounded()) return absl::OkStatus();
  // The pivots are independent. If exact arithmetic finds no more directions,
  // then every other column is exactly a combination of them.
  OCO_ASSIGN_OR_RETURN(const int rank, objective_.ExactRank());
  complete_ = rank == curvature_->rank();
  return absl::OkStatus();
}

double Certificate::MaxDecrease(const Model& model) const {
  if (kernels::L1Norm(model.gradient) + kernels::L1Norm(model.gradient_error) ==
          0 &&
      objective_.linear()) {
    return 0;
  }
  // std::min keeps its first argument when the other is not a number.
  double least = kInfinity;
  if (region_.bounded()) {
    least = std::min(least, region_.MaxDecrease(model.gradient, model.point,
                                                model.gradient_error));
  } else if (objective_.confined()) {
    least = std::min(least, DecreaseWithL1(model));
  }
  if (objective_.l2() > 0) least = std::min(least, DecreaseWithL2(model));
  if (curvature_) least = std::min(least, DecreaseWithCurvature(model));
  return least;
}

// A decision u that beats x has l1 |u|_1 <= F(x) - floor.
double Certificate::DecreaseWithL1(const Model& model) const {
  const double radius =
      (model.value + model.error() - objective_.floor()) / objective_.l1();
  Vector slope = region_.Along(model.gradient);
  region_.ClearBlocked(model.point, slope);
  double steepest = 0;
  for (size_t i = 0; i < slope.size(); ++i) {
    steepest = std::max(steepest, std::abs(slope[i]) + model.gradient_error[i]);
  }
  return kernels::Dot(slope, model.point) + radius * steepest +
         SumOfAbsoluteProducts(model.gradient_error, model.point);
}

// For any z, l2 |d|^2 / 2 >= -l2 <z, d> - l2 |z|^2 / 2, which is affine in d.
// In a bounded region the best z is x less the projection of x - g / l2.
double Certificate::DecreaseWithL2(const Model& model) const {
  const double l2 = objective_.l2();
  if (!region_.bounded()) {
    Vector slope = region_.Along(model.gradient);
    region_.ClearBlocked(model.point, slope);
    return std::pow(Norm(slope) + Norm(model.gradient_error), 2) / (2 * l2);
  }
  Vector z = model.point;
  kernels::AddScaled(-1 / l2, model.gradient, z);
  if (!kernels::AllWithin(z, kLargestGradient)) return kInfinity;
  region_.Project(z);
  kernels::Combine(1, model.point, -1, z, 0, z);
  Vector rest = model.gradient;
  kernels::AddScaled(-l2, z, rest);
  return l2 * kernels::SquaredNorm(z) / 2 +
         region_.MaxDecrease(rest, model.point, model.gradient_error);
}

// Writes the gradient as E' m + T' v + rest, in the terms of Curvature. The
// first part is constant on the domain. The second falls by at most |v| |T d|,
// against a curvature that rises by |T d|^2. The rest is either zero on every
// direction that matters, or paid for across a bounded region.
double Certificate::DecreaseWithCurvature(const Model& model) const {
  Vector slope = model.gradient;
  Vector errors = model.gradient_error;
  // Without its blocked entries, the gradient may slope along flat directions.
  const bool blocked = region_.ClearBlocked(model.point, slope);
  double residual_error = model.residual_error;
  double infeasibility = 0;  // what the point gains by missing the equations
  const Vector multipliers = curvature_->Multipliers(slope);
  for (int k = 0; k < multipliers.size(); ++k) {
    const ConstSpan row = region_.subspace()->coefficients(k);
    kernels::AddScaled(-multipliers[k], row, slope);
    for (size_t i = 0; i < row.size(); ++i) {
      errors[i] += (multipliers.size() + 1) * kEpsilon *
                   std::abs(multipliers[k] * row[i]);
    }
    const double miss =
        std::abs(kernels::Dot(row, model.point) -
                 region_.subspace()->value(k)) +
        row.size() * kEpsilon * SumOfAbsoluteProducts(row, model.point);
    infeasibility += std::abs(multipliers[k]) * miss;
    residual_error += curvature_->equation_scale(k) * miss;
  }
  const Vector v = curvature_->SolveTransposed(slope);

  double least = kInfinity;
  if (complete_ && (!blocked || curvature_->independent())) {
    // The relative error counts once for T and once for solving with it.
    const double steepness =
        (Norm(v) + kernels::Dot(errors, curvature_->inverse_norms())) /
        (1 - 2 * curvature_->relative_error());
    least = DecreaseOfParabola(steepness, residual_error);
  }
  if (region_.bounded()) {
    kernels::AddScaled(2 * Norm(v), curvature_->column_errors(), errors);
    least =
        std::min(least, DecreaseOfParabola(Norm(v), residual_error) +
                            region_.MaxDecrease(curvature_->Remainder(slope, v),
                                                model.point, errors));
  }
  return least + infeasibility;
}

}  // namespace oco::learning::solver
