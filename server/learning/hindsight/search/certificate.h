// Lower bounds on the least total loss.
#pragma once

#include <optional>

#include "absl/status/status.h"
#include "server/learning/hindsight/objective/model.h"
#include "server/learning/hindsight/objective/objective.h"
#include "server/learning/hindsight/search/curvature.h"
#include "server/learning/hindsight/search/region.h"

namespace oco::learning::solver {

// A model at x gives a convex function of d = u - x that lies below the sum
// (see Model). The certificate bounds how far that function can decrease within
// the region. It has four arguments, and the best that applies counts: the
// region is bounded; an L1 term confines the optimum; an L2 term curves every
// direction; or quadratic losses curve every direction that is not exactly
// flat. Each allows for the model's errors, so a gradient that has only rounded
// to zero proves nothing. The arguments must outlive it.
class Certificate {
 public:
  Certificate(const Objective& objective, const Region& region)
      : objective_(objective), region_(region) {}

  // Takes a model of SecondOrder::kCurvature. May make a pass over the losses.
  absl::Status SetCurvature(const Model& model);
  // Null until then.
  const Curvature* curvature() const {
    return curvature_ ? &*curvature_ : nullptr;
  }
  // Whether some direction is neither measurably curved nor exactly flat.
  bool unresolved() const { return curvature_ && !complete_; }

  // The most that the sum can lie below the model's minorant, less its error.
  // May be infinite.
  double MaxDecrease(const Model& model) const;

 private:
  double DecreaseWithL1(const Model& model) const;
  double DecreaseWithL2(const Model& model) const;
  double DecreaseWithCurvature(const Model& model) const;

  const Objective& objective_;
  const Region& region_;
  std::optional<Curvature> curvature_;
  // The curvature's pivots alone reach every value that the sum takes.
  bool complete_ = false;
};

}  // namespace oco::learning::solver
