// The regret interval that every reply carries, at no more than a round's cost.
#pragma once

#include <cstdint>
#include <optional>

#include "server/learning/domains/domain.h"
#include "server/learning/losses/family.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// Each convex loss lies above its tangent at the decision w played, so
//   regret <= sum <g, w> - min_u <sum g, u>,
// with equality for linear losses. On an unbounded domain that minimum is
// -infinity, unless every loss has curvature mu: then the tangents are bent by
// mu |u - w|^2 / 2, and their sum has a minimum again.
class RunningBound {
 public:
  RunningBound(const Domain& domain, const State::Scope& state);

  // The tangents of some rounds that were played at one decision, summed.
  struct Tangent {
    Gradient gradient;
    double played_cost;  // <gradient, played>
    double curvature;
    ConstSpan played;
  };
  void Add(const Tangent& tangent);
  // False once there can be no bound, whatever follows.
  bool needs_tangents() const { return !flat_; }

  // O(1) on a box after a sparse round, and otherwise O(dimension).
  std::optional<double> Upper() const;

  // On a bounded domain: the sum of the gradients.
  ConstSpan slope() const { return slope_; }
  // The memory that it has taken on since it was built.
  int64_t grown_bytes() const { return anchor_.size() * sizeof(double); }

 private:
  void AddOnBox(const Gradient& gradient);
  void AddCurved(const Tangent& tangent);

  const Domain& domain_;
  // The tangents sum to
  //   (cumulative loss - offset) + <slope, d> + curvature |d|^2 / 2,
  // where d = u - anchor. The anchor is the origin on a bounded domain, and
  // otherwise the latest decision: far from it the squares would cancel.
  double offset_ = 0;
  Vector slope_;
  Vector anchor_;
  double curvature_ = 0;
  double gradient_norms_ = 0;  // summed, on an unbounded domain
  bool flat_ = false;          // unbounded, and some loss had no curvature
  // min_u <slope, u>. Rounds keep it up to date where that is nearly free:
  // sparse ones on a box, and dense ones on a ball.
  double minimum_ = 0;
  bool minimum_stale_ = false;
};

// The least value over the domain of <slope, d> + curvature |d|^2 / 2, where
// d = u - anchor, the anchor is in the domain, and the curvature is positive.
double MinCurved(const Domain& domain, ConstSpan anchor, ConstSpan slope,
                 double curvature);

}  // namespace oco::learning
