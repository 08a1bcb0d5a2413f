#include "server/learning/hindsight/search/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {

double Goal::WidthAt(double best_loss) const {
  return tolerance * std::max(least_scale, std::abs(best_loss));
}

Search::Search(const Objective& objective, const Region& region,
               const Goal& goal)
    : objective_(objective),
      region_(region),
      goal_(goal),
      certificate_(objective, region) {
  // An unbounded region without curvature starts with no bound. No search could
  // raise the floor there, and the report would pass it off as a result.
  if (region.bounded() || objective.curved()) {
    bounds_.bound = greatest_bound_ = objective.floor();
  }
}

bool Search::Visit(Vector point, SecondOrder wanted, Model& model) {
  model.point = std::move(point);
  model.smoothing = smoothing_;
  model.wanted = wanted;
  if (!Check(objective_.Evaluate(model))) return false;
  if (model.value == kInfinity) return true;
  Record(model);
  // The first test leaves 1% for the rounding of the report. Past the second,
  // only the allowance keeps the interval open.
  if (bounds_.value - bounds_.bound <= 0.99 * target() ||
      gap() <= std::max(target(), bounds_.allowance) / 100) {
    Finish(Bounds::End::kClosed);
    return false;
  }
  return true;
}

bool Search::Check(absl::Status status) {
  if (status.ok()) return true;
  if (!absl::IsCancelled(status)) status_ = std::move(status);
  Finish(Bounds::End::kStopped);
  return false;
}

void Search::Record(const Model& model) {
  const double allowance = model.error();
  if (model.value + allowance < bounds_.value) {
    bounds_.best = model.point;
    bounds_.value = model.value + allowance;
    bounds_.allowance = allowance;
    least_value_ = model.value;
  }
  const double bound = model.minorant - certificate_.MaxDecrease(model);
  if (bound - allowance > bounds_.bound) {
    bounds_.bound = bound - allowance;
    greatest_bound_ = bound;
  }
  // A decision that reaches the floor needs no other proof.
  const double floor = objective_.floor();
  if (floor > bounds_.bound && bounds_.value - floor <= 0.99 * target()) {
    bounds_.bound = greatest_bound_ = floor;
  }
}

bool Search::MeasureCurvature(ConstSpan point) {
  Model model;
  if (!Visit({point.begin(), point.end()}, SecondOrder::kCurvature, model) ||
      !Check(certificate_.SetCurvature(model))) {
    return false;
  }
  // Bounds, or an L1 or L2 term, give a proof that needs no curvature.
  bounds_.unresolved = certificate_.unresolved() && !region_.bounded() &&
                       objective_.l2() == 0 && !objective_.confined();
  return true;
}

bool Search::MeasureLipschitz(ConstSpan point, Vector& lipschitz) {
  Model model;
  if (!Visit({point.begin(), point.end()}, SecondOrder::kLipschitz, model)) {
    return false;
  }
  // A coordinate without curvature gets so little that it may cross the region
  // in one step, even with a thousandth of the steepest slope. The other
  // constants only keep products within the range of a double.
  const double length = region_.bounded()
                            ? region_.shape().diameter()
                            : 1 + std::sqrt(kernels::SquaredNorm(point));
  const kernels::Range slopes = kernels::MinMax(model.gradient);
  const double steepest = std::max(slopes.max, -slopes.min);
  const double linear = std::max(1e-3 * steepest / length, 1e-100);
  lipschitz = std::move(model.second);
  for (double& entry : lipschitz) {
    entry = entry > 0 ? std::clamp(entry, 1e-200, 1e250) : linear;
  }
  return true;
}

}  // namespace oco::learning::solver
