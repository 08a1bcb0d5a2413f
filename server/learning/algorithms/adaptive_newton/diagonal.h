// The default rule in many dimensions: normalised AdaGrad (Ross, Mineiro and
// Langford, 2013). With s[i] the scale of feature i, G[i] the sum of g[i]^2,
// and N the mean over rows of sum_i (x[i] / s[i])^2,
//   w[i] -= reach / sqrt(N) * g[i] / (s[i] sqrt(G[i])).
// `reach` is how far predictions may have to move: a margin of 1 for a
// classifier, and twice the typical error in regression, where a step also
// stops at the target. No feature's unit changes a prediction, though its
// offset does.
//
// Every row is evaluated at the current weights, so late and simultaneous rows
// never correct one error twice. A row costs O(outputs * nonzeros) on a box.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "server/learning/algorithms/adaptive_newton/example.h"
#include "server/learning/algorithms/adaptive_newton/running_median.h"
#include "server/learning/algorithms/algorithm.h"
#include "server/learning/algorithms/feature_scales.h"

namespace oco::learning {

class Diagonal {
 public:
  // `errors` and `scales` outlive it.
  Diagonal(const Context& context, RunningMedian& errors,
           FeatureScales& scales);

  // Takes in a row that another rule learns from, so as to be ready to take
  // over from it.
  void Watch(const Example& example, ConstSpan weights);
  // `slope` saves an evaluation: it is a binary classifier's weighted slope at
  // `weights`, where the caller knows it.
  void Learn(const Example& example, const Terms& terms,
             std::optional<double> slope, Span weights);
  // What Learn comes to for most rows of an unconstrained binary classifier,
  // with no terms: those whose features all lie within settled scales. Returns
  // false, and does nothing, for any other row.
  [[gnu::always_inline]] bool LearnWithinScales(const Gradient& gradient,
                                                Span weights) {
    bool within = true;
    double norm = 0;
    gradient.direction.ForEach([&](int i, double value) {
      const double size = std::abs(value);
      const double scale = scales_.scale(i);
      within &= scales_.settled(i) && size <= scale;
      if (size < 1 / kLargestInput) return;
      norm += SquareInScale(size, scale);
    });
    if (!within || norms_ <= 0) return false;
    ++rows_;
    norms_ += norm;
    largest_target_ = std::max(largest_target_, 1.0);
    const double rate = std::sqrt(rows_ / norms_);
    scales_.Descend(gradient, rate, weights);
    return true;
  }

 private:
  // The row's features at the coordinates of one output.
  Row Features(const Example& example, int output) const;
  // Updates the scales. Unless `weights` is empty, it also shrinks any that
  // were learnt on far smaller values, and returns whether it did.
  bool Measure(const Example& example, Span weights);
  // Fits the first row by its intercept alone. Returns false if it has none.
  bool StartAtTarget(const Example& example, Span weights);
  // Writes the predictions and the weighted slopes there.
  void Evaluate(const Example& example, ConstSpan weights, Span predictions,
                Span slopes);
  double Reach(const Example& example, ConstSpan predictions);
  void Project(double rate, const Terms& terms, Span weights);

  const Domain& domain_;
  ConstSpan initial_;
  RunningMedian& errors_;
  FeatureScales& scales_;
  double rows_ = 0;
  double norms_ = 0;  // rows * N
  double squared_errors_ = 0;
  double largest_target_ = 0;
};

}  // namespace oco::learning
