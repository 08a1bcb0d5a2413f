// What normalised AdaGrad knows of each coordinate: the scale s[i] of its
// feature, and the sum G[i] of its squared gradients.
//
// The scale is the largest |feature i| so far. Early on it may be far too
// small, and a weight learnt at that scale would ruin the next prediction. So a
// coordinate takes only tiny steps until its scale is settled: after nine
// values, or once the largest has come twice. From then on one row may only
// quadruple the scale, so that an outlier does not end the learning.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/checks/limits.h"
#include "server/learning/losses/family.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// These and the numbers in FeatureScales were chosen by hand, and follow from
// no theorem. Stored learners depend on them.
//
// A regression's reach, in root mean square errors.
inline constexpr double kReachInErrors = 2;
// One feature may contribute this many times the largest target.
inline constexpr double kPlausibleTargets = 4;
// The steps of the first rows stop short of the target.
inline constexpr double kWarmUpRows = 3;

// A feature's term of sum_i (x[i] / s[i])^2, which is at most 1.
[[gnu::always_inline]] inline double SquareInScale(double size, double scale) {
  return size >= scale ? 1 : (size / scale) * (size / scale);
}

// A weight learnt on small values of a feature may be absurd for large ones.
// When a `size` above the scale comes, this draws the weight towards `initial`
// if need be, and returns whether it did.
inline bool ShrinkWeight(double size, double scale, double largest_target,
                         double initial, double& weight) {
  const double learnt = weight - initial;
  const double most =
      std::max(std::abs(learnt) * scale, kPlausibleTargets * largest_target) /
      size;
  if (std::abs(learnt) <= most) return false;
  weight = initial + std::copysign(most, learnt);
  return true;
}

class FeatureScales {
 public:
  using Memory = Buffer<FeatureScales>;

  FeatureScales(int dimension, const State::Scope& state) {
    state.TrackTriples("squares_scales_sightings", numbers_, dimension);
  }

  double& squares(size_t i) { return numbers_[3 * i]; }
  double scale(size_t i) const { return numbers_[3 * i + 1]; }
  bool settled(size_t i) const { return values_seen(i) >= kSettled; }

  // Takes in the size of a feature that is not zero.
  void Observe(size_t i, double size) {
    double& largest = numbers_[3 * i + 1];
    double& seen = numbers_[3 * i + 2];
    if (seen >= kSettled) {
      if (size > largest) largest = std::min(size, kMostGrowth * largest);
    } else if (size != largest) {
      largest = std::max(largest, size);
      ++seen;
    } else if (size > kRoundedZero) {
      seen = kSettled;
    }
  }

  // What a gradient is divided by: s[i] sqrt(G[i]), or more until s is settled.
  double Divisor(size_t i) const {
    return scale(i) * Damping(i) * std::sqrt(numbers_[3 * i]);
  }

  // Adds to G, and returns each entry of the gradient over its divisor, in
  // `memory`. A direction that is a row of features is first cut to the
  // scales.
  ConstSpan Precondition(const Gradient& gradient, bool along_features,
                         Memory& memory) {
    const size_t size = gradient.direction.size;
    // Padded with zeros to whole vectors, since a root costs as much alone.
    const size_t padded = (size + 3) / 4 * 4;
    const Span work = memory.First(3 * padded);
    const Span entries = work.first(padded);
    const Span sums = work.subspan(padded, padded);
    const Span scales = work.last(padded);
    size_t k = 0;
    gradient.direction.ForEach(
        [&, factor = gradient.scale](int i, double value) {
          double divisor = scale(i);
          if (along_features && std::abs(value) > divisor) {
            divisor = std::abs(value);
            value = std::copysign(scale(i), value);
          }
          if (!settled(i)) divisor *= Damping(i);
          const double g = factor * value;
          entries[k] = g;
          sums[k] = squares(i) += g * g;
          scales[k++] = divisor;
        });
    for (; k < padded; ++k) entries[k] = sums[k] = scales[k] = 0;
    kernels::DivideByScaledRoot(scales, sums, entries);
    return entries.first(size);
  }

  // Adds to G, and subtracts rate * g[i] / Divisor(i) from each weight. Every
  // feature must lie within a settled scale. It has the bits of Precondition.
  [[gnu::always_inline]] void Descend(const Gradient& gradient, double rate,
                                      Span weights) {
    const Row& row = gradient.direction;
    const auto column = [&](int k) { return row.sparse ? row.columns[k] : k; };
    const auto value = [&](int k) { return row.values ? row.values[k] : 1; };
    // Two at a time, since roots and divisions are most of the work. A last
    // feature that is alone fills both lanes.
    for (int k = 0; k < row.size; k += 2) {
      const int next = std::min(k + 1, row.size - 1);
      const size_t i = column(k);
      const size_t j = column(next);
      const Eigen::Array2d g =
          gradient.scale * Eigen::Array2d(value(k), value(next));
      const Eigen::Array2d sums =
          Eigen::Array2d(squares(i), squares(j)) + g * g;
      const Eigen::Array2d divisors =
          Eigen::Array2d(scale(i), scale(j)) * sums.sqrt();
      const Eigen::Array2d moved =
          Eigen::Array2d(weights[i], weights[j]) - rate * (g / divisors);
      squares(i) = sums[0];
      squares(j) = sums[1];
      if (divisors[0] > 0) weights[i] = moved[0];
      if (divisors[1] > 0) weights[j] = moved[1];
    }
  }

 private:
  static constexpr double kSettled = 9;
  static constexpr double kMostGrowth = 4;
  // A value this small, until it changes, is more likely a rounded zero such as
  // sin(pi) than a scale.
  static constexpr double kRoundedZero = 1e-14;

  double values_seen(size_t i) const { return numbers_[3 * i + 2]; }

  // What an unsettled coordinate's step is divided by. It falls to 1 as the
  // scale settles; after one value the weight gets little more than its sign.
  double Damping(size_t i) const {
    if (values_seen(i) <= 1)
      return scale(i) > kRoundedZero ? 1e6 : kLargestInput;
    return std::pow((kSettled - 1) / (values_seen(i) - 1), 2);
  }

  Vector numbers_;  // for each coordinate: G, s and the values seen
};

}  // namespace oco::learning
