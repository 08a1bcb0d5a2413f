// The state of one minimisation. Every point that it evaluates narrows an
// interval around the least total loss.
#pragma once

#include <algorithm>
#include <functional>

#include "absl/status/status.h"
#include "server/learning/hindsight/objective/model.h"
#include "server/learning/hindsight/objective/objective.h"
#include "server/learning/hindsight/search/certificate.h"
#include "server/learning/hindsight/search/region.h"

namespace oco::learning::solver {

// The least total loss lies in [bound, value]. Both allow for rounding.
struct Bounds {
  enum class End { kClosed, kStalled, kOutOfIterations, kStopped };

  Vector best;  // reaches `value`; empty when that is infinite
  double value = kInfinity;
  double bound = -kInfinity;
  double allowance = 0;  // for rounding, at `best`
  End end = End::kStalled;
  // The only possible proof failed, as Certificate::unresolved says.
  bool unresolved = false;
};

struct Goal {
  // The width at which an interval counts as closed.
  double WidthAt(double best_loss) const;

  double tolerance;
  // A best loss nearer to 0 than this counts as this, since no relative
  // accuracy can be reached at 0.
  double least_scale = 1;
  int max_iterations = 0;  // 0: no limit
  std::function<bool()> should_stop;
};

// The arguments must outlive it.
class Search {
 public:
  Search(const Objective& objective, const Region& region, const Goal& goal);

  // Evaluates at a feasible point, with the current smoothing, and records what
  // that proves. Returns false once the search is over, and `model` is then not
  // to be used.
  [[nodiscard]] bool Visit(Vector point, SecondOrder wanted, Model& model);

  // Gives the certificate the quadratic losses' curvature, from a pass at
  // `point`, where the sum is finite. Returns as Visit does.
  [[nodiscard]] bool MeasureCurvature(ConstSpan point);

  // SecondOrder::kLipschitz at a point, made positive everywhere. Returns as
  // Visit does.
  [[nodiscard]] bool MeasureLipschitz(ConstSpan point, Vector& lipschitz);

  void Finish(Bounds::End end) { bounds_.end = end; }

  const Objective& objective() const { return objective_; }
  const Region& region() const { return region_; }
  const Goal& goal() const { return goal_; }
  const Certificate& certificate() const { return certificate_; }
  const Bounds& bounds() const { return bounds_; }
  // Of reading the losses.
  const absl::Status& status() const { return status_; }

  // The interval's width before the allowance for rounding.
  double gap() const { return least_value_ - greatest_bound_; }
  // What the gap should come down to.
  double target() const { return goal_.WidthAt(least_value_); }

  double smoothing() const { return smoothing_; }
  void set_smoothing(double smoothing) {
    smoothing_ = std::clamp(smoothing, kLeastSmoothing, 1 / kLeastSmoothing);
  }

 private:
  // Ends the search, and returns false, unless `status` is OK.
  bool Check(absl::Status status);
  void Record(const Model& model);

  const Objective& objective_;
  const Region& region_;
  const Goal& goal_;
  Certificate certificate_;
  double smoothing_ = kLeastSmoothing;
  Bounds bounds_;
  double least_value_ = kInfinity;
  double greatest_bound_ = -kInfinity;
  absl::Status status_;
};

}  // namespace oco::learning::solver
