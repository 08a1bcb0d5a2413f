// What normalised AdaGrad does with any row of features: it measures the row,
// chooses a rate, and moves the weights. normalized_adagrad.cc has the formula.
#pragma once

#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/algorithm.h"
#include "server/learning/algorithms/feature_scales.h"
#include "server/learning/domains/box.h"

namespace oco::learning {

class NormalizedSteps {
 public:
  // The domain is a box. `weights` must outlive it.
  NormalizedSteps(const Context& context, Vector& weights)
      : box_(context.domain.as<Box>()),
        initial_(context.initial),
        weights_(weights),
        scales_(box_.dimension(), context.state) {
    context.state.Track("rows", rows_);
    context.state.Track("norms", norms_);
    context.state.Track("squared_errors", squared_errors_);
    context.state.Track("largest_target", largest_target_);
  }

  ConstSpan weights() const { return weights_; }
  FeatureScales& scales() { return scales_; }
  // Whether any feature has had a value.
  bool started() const { return norms_ != 0; }

  double ClassifierRate() const { return kMargin * std::sqrt(rows_ / norms_); }

  void NoteError(double error) {
    squared_errors_ += std::min(error * error, kLargestGradient);
  }

  // Takes in a row, whose weights start at `offset`. Returns whether one of
  // them had to shrink.
  bool Measure(const Row& features, int offset, double target) {
    ++rows_;
    largest_target_ = std::max(largest_target_, std::abs(target));
    bool shrunk = false;
    double norm = 0;
    features.ForEach([&](int column, double value) {
      const int i = offset + column;
      const double size = std::abs(value);
      if (size < 1 / kLargestInput) return;
      const double scale = scales_.scale(i);
      if (size > scale && ShrinkWeight(size, scale, largest_target_,
                                       initial_[i], weights_[i])) {
        weights_[i] = box_.Clamp(i, weights_[i]);
        shrunk = true;
      }
      scales_.Observe(i, size);
      norm += SquareInScale(size, scale);
    });
    norms_ += norm;
    return shrunk;
  }

  // The rate for a regression loss. It is cut so that the step lowers the
  // linearised loss by no more than `most`.
  double RegressionRate(const Feedback& feedback, const Gradient& gradient,
                        ConstSpan direction, double most) const {
    const Row& row = gradient.direction;
    if (feedback.delay > 0) {
      // Later updates may have made part of this correction already.
      most += gradient.scale * (row.Dot(weights_) - row.Dot(feedback.played));
    }
    const double decline =
        gradient.scale * (row.values == nullptr
                              ? kernels::Sum(direction)
                              : kernels::Dot(row.span(), direction));
    if (decline <= 0 || most <= 0) return 0;
    const double warm_up = std::min(rows_ / kWarmUpRows, 1.0);
    return std::min(kReachInErrors * std::sqrt(squared_errors_ / norms_),
                    warm_up * most / decline);
  }

  // Takes the step, and then applies the L1 and L2 terms by their proximal map.
  void Move(const Row& row, ConstSpan direction, double rate, Terms terms) {
    const bool clamp = !box_.unconstrained() && !terms.any();
    size_t k = 0;
    row.ForEach([&](int i, double /*value*/) {
      const double weight = weights_[i] - rate * direction[k++];
      weights_[i] = clamp ? box_.Clamp(i, weight) : weight;
    });
    for (int i = 0; terms.any() && i < box_.dimension(); ++i) {
      const double divisor = scales_.Divisor(i);
      const double step =
          divisor > 0 ? std::min(rate / divisor, kLargestGradient) : 0;
      weights_[i] = box_.Clamp(i, terms.Prox(step, weights_[i]));
    }
  }

 private:
  // A classifier's reach: the margin at which the hinge loss ends.
  static constexpr double kMargin = 1;

  const Box& box_;
  ConstSpan initial_;
  Vector& weights_;
  FeatureScales scales_;
  double rows_ = 0;
  double norms_ = 0;  // the sum over rows of sum_i (x[i] / s[i])^2
  double squared_errors_ = 0;
  double largest_target_ = 0;
};

}  // namespace oco::learning
