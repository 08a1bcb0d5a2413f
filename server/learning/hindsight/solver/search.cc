#include "server/learning/hindsight/solver/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {

double Goal::WidthAt(double best_loss) const {
  return tolerance * std::max(1.0, std::abs(best_loss));
}

Search::Search(const Objective& objective, const Region& region,
               const Goal& goal)
    : objective_(objective),
      region_(region),
      goal_(goal),
      certificate_(objective, region) {
  // Without curvature, the floor would pass for a result that no solve narrows.
  if (region.bounded() || (objective.quadratic() && objective.curved())) {
    bracket_.bound = greatest_bound_ = objective.floor();
  }
}

bool Search::Visit(Vector point, Second wanted, Model& model) {
  model.point = std::move(point);
  model.smoothing = smoothing_;
  model.wanted = wanted;
  if (absl::Status status = objective_.Evaluate(model); !status.ok()) {
    if (!absl::IsCancelled(status)) status_ = std::move(status);
    Finish(Bracket::End::kStopped);
    return false;
  }
  if (model.value == kInfinity) return true;
  Record(model);
  // Past the second test, only the allowance keeps the interval open.
  if (bracket_.value - bracket_.bound <= 0.99 * target() ||
      gap() <= std::max(target(), bracket_.allowance) / 100) {
    Finish(Bracket::End::kClosed);
    return false;
  }
  return true;
}

void Search::Record(const Model& model) {
  const double allowance = model.noise() + model.fold_error;
  if (model.value + allowance < bracket_.value) {
    bracket_.best = model.point;
    bracket_.value = model.value + allowance;
    bracket_.allowance = allowance;
    least_value_ = model.value;
  }
  const double bound = model.minorant - certificate_.Drop(model);
  if (bound - allowance > bracket_.bound) {
    bracket_.bound = bound - allowance;
    greatest_bound_ = bound;
  }
}

bool Search::MeasureStiffness(ConstSpan point, Vector& stiffness) {
  Model model;
  if (!Visit({point.begin(), point.end()}, Second::kStiffness, model)) {
    return false;
  }
  // A coordinate that nothing bends may cross the region in one step.
  const double length = region_.bounded()
                            ? region_.shape().diameter()
                            : 1 + std::sqrt(kernels::SquaredNorm(point));
  const kernels::Range slopes = kernels::MinMax(model.gradient);
  const double steepest = std::max(slopes.max, -slopes.min);
  const double slack = std::max(1e-3 * steepest / length, 1e-100);
  stiffness = std::move(model.second);
  for (double& entry : stiffness) {
    entry = entry > 0 ? std::clamp(entry, 1e-200, 1e250) : slack;
  }
  return true;
}

}  // namespace oco::learning::solver
