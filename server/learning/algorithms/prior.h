// The initial point of an expert rule, read as a prior.
#pragma once

#include <cmath>

#include "server/learning/base/vector.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

// Its weights are positive, which the spec's check ensures.
class Prior {
 public:
  explicit Prior(ConstSpan weights) : weights_(weights) {
    const kernels::Range range = kernels::MinMax(weights);
    least_ = range.min;
    uniform_ = range.min == range.max;
  }

  bool uniform() const { return uniform_; }
  double least() const { return least_; }
  // Expert i's weight over the mean weight.
  double Relative(int i) const {
    return uniform_ ? 1 : weights_[i] * static_cast<double>(weights_.size());
  }

 private:
  ConstSpan weights_;
  double least_;
  bool uniform_;
};

// Turns logarithms of scores, some of which may be -infinity, into weights.
// Returns the logarithm of the scores' sum.
inline double NormalizeLogs(Span logs) {
  const double top = kernels::MinMax(logs).max;
  return top + std::log(kernels::ExpNormalize(logs, top, 1, logs));
}

}  // namespace oco::learning
