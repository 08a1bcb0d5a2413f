// AdaGrad on a box, for losses that have no features to show their scale:
//   w[i] -= reach * g[i] / sqrt(sum g[i]^2).
// `reach` starts at 1. It grows with the distance from the initial point, for
// as long as the learner has done better than that point.
#pragma once

#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/algorithm.h"
#include "server/learning/algorithms/feature_scales.h"
#include "server/learning/domains/box.h"

namespace oco::learning {

class FeaturelessAdaGrad {
 public:
  explicit FeaturelessAdaGrad(const Context& context)
      : domain_(context.domain), initial_(context.initial) {}

  void Track(const State::Scope& state) {
    state.Track("farthest", farthest_);
    state.Track("gain", gain_);
  }

  // The domain is a box. The sums of squares are those of `scales`.
  void Update(const Feedback& feedback, FeatureScales& scales, Span weights) {
    const auto& box = domain_.as<Box>();
    const Gradient gradient = feedback.WholeGradient();
    const double reach = std::clamp(farthest_ / 2, 1.0, kLargestInput);
    double farthest = farthest_;
    gradient.direction.ForEach([&](int i, double value) {
      const double g = gradient.scale * value;
      gain_ -= g * (feedback.played[i] - initial_[i]);
      // The updates that a late gradient missed repeat its correction.
      scales.squares(i) += (1 + feedback.delay) * g * g;
      if (scales.squares(i) == 0) return;
      weights[i] =
          box.Clamp(i, weights[i] - reach * (g / std::sqrt(scales.squares(i))));
      farthest = std::max(farthest, std::abs(weights[i] - initial_[i]));
    });
    if (gain_ >= 0) farthest_ = farthest;
  }

 private:
  const Domain& domain_;
  ConstSpan initial_;
  double farthest_ = 0;
  double gain_ = 0;  // over the initial point, in linearised loss
};

}  // namespace oco::learning
