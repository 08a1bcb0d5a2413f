// The median of the latest errors: a scale that a few outliers do not move, and
// that follows a change of any size within a few rounds.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/checks/limits.h"
#include "server/learning/state/state.h"

namespace oco::learning {

class RunningMedian {
 public:
  explicit RunningMedian(const State::Scope& state) {
    state.TrackGrowing("errors", latest_, kWindow);
  }

  // An exact fit says nothing about the scale, and is left out.
  void Add(double error) {
    if (error == 0) return;
    if (latest_.size() == kWindow) latest_.erase(latest_.begin());
    latest_.push_back(std::min(error, kLargestGradient));
  }

  // The lower of two middle values, and 0 before the first error.
  double Get() const {
    if (latest_.empty()) return 0;
    std::array<double, kWindow> copy = {};
    double* const end = std::ranges::copy(latest_, copy.data()).out;
    double* const middle = copy.data() + (latest_.size() - 1) / 2;
    std::nth_element(copy.data(), middle, end);
    return std::abs(*middle);
  }

 private:
  static constexpr size_t kWindow = 15;

  Vector latest_;  // oldest first
};

}  // namespace oco::learning
