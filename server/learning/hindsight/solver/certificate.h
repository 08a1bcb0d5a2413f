// Lower bounds on the least total loss.
#pragma once

#include <optional>

#include "server/learning/hindsight/solver/model.h"
#include "server/learning/hindsight/solver/objective.h"
#include "server/learning/hindsight/solver/region.h"
#include "server/learning/qp/reduced_system.h"

namespace oco::learning::solver {

// A model with gradient g at x gives, for d = u - x,
//   F(u) >= minorant + <g, d> + <d, C d> / 2.
// For any z, <d, C d> / 2 >= -<C z, d> - <z, C z> / 2, and so
//   F(u) >= minorant - <z, C z> / 2 + <g - C z, d>,
// which is affine in u. Each way to choose z gives a bound, and the best one
// counts. The arguments must outlive it.
class Certificate {
 public:
  Certificate(const Objective& objective, const Region& region);

  // Gives it C, from a model of Second::kCurvature at the initial point. For a
  // quadratic objective, Second::kStiffness will do: that proves only a
  // gradient that has vanished.
  void SetCurvature(const Model& model);

  // The most that <g, d> + <d, C d> / 2 can fall below 0. May be infinite.
  double Drop(const Model& model) const;

 private:
  // The most that <slope, d> can fall in a bounded region, when the slope has
  // the rounding of the model's gradient.
  double DropAlong(ConstSpan slope, const Model& model) const;
  double DropWithL1(const Model& model) const;
  double DropWithL2(const Model& model) const;
  double DropWithCurvature(const Model& model) const;
  // A z with C z = g, except along the directions in which C is flat.
  Vector NewtonStep(const Model& model) const;
  // The size of the errors and predictions whose rounding is in g - C z.
  double Turmoil(const Model& model, ConstSpan z) const;
  // Whether rounding explains what is left of the gradient, g - C z.
  bool Vanishes(const Model& model, ConstSpan z, ConstSpan rest) const;

  const Objective& objective_;
  const Region& region_;
  double rounding_;  // the relative error in C
  Vector curvature_;
  Vector scales_;  // the roots of C's diagonal
  std::optional<ReducedSystem> system_;
  Vector origin_;  // where C was given
  double turmoil_at_origin_ = 0;
};

}  // namespace oco::learning::solver
