// The ledger of one solve: every point tried narrows an interval around the
// least total loss.
#pragma once

#include <algorithm>
#include <functional>

#include "absl/status/status.h"
#include "server/learning/hindsight/solver/certificate.h"
#include "server/learning/hindsight/solver/model.h"
#include "server/learning/hindsight/solver/objective.h"
#include "server/learning/hindsight/solver/region.h"

namespace oco::learning::solver {

// The least total loss lies in [bound, value]. Both allow for rounding.
struct Bracket {
  enum class End { kClosed, kStalled, kOutOfIterations, kStopped };

  Vector best;  // reaches `value`; empty when that is infinite
  double value = kInfinity;
  double bound = -kInfinity;
  double allowance = 0;  // for rounding, at `best`
  End end = End::kStalled;
};

struct Goal {
  // The width at which an interval counts as closed.
  double WidthAt(double best_loss) const;

  double tolerance;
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
  [[nodiscard]] bool Visit(Vector point, Second wanted, Model& model);

  // The stiffness at a point, made positive everywhere. Returns as Visit does.
  [[nodiscard]] bool MeasureStiffness(ConstSpan point, Vector& stiffness);

  void Finish(Bracket::End end) { bracket_.end = end; }

  const Objective& objective() const { return objective_; }
  const Region& region() const { return region_; }
  const Goal& goal() const { return goal_; }
  Certificate& certificate() { return certificate_; }
  const Bracket& bracket() const { return bracket_; }
  // Of reading the losses.
  const absl::Status& status() const { return status_; }

  // The interval's width before the allowance for rounding.
  double gap() const { return least_value_ - greatest_bound_; }
  // What the gap should come down to.
  double target() const { return goal_.WidthAt(least_value_); }

  double smoothing() const { return smoothing_; }
  void set_smoothing(double smoothing) {
    smoothing_ = std::clamp(smoothing, kSharp, 1 / kSharp);
  }

 private:
  void Record(const Model& model);

  const Objective& objective_;
  const Region& region_;
  const Goal& goal_;
  Certificate certificate_;
  double smoothing_ = kSharp;
  Bracket bracket_;
  double least_value_ = kInfinity;
  double greatest_bound_ = -kInfinity;
  absl::Status status_;
};

}  // namespace oco::learning::solver
