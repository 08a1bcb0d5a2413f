// The default rule in few dimensions: a mixture of Kalman filters that share
// one curvature matrix (covariance.h).
//
// Each filter is a linear model. It takes an implicit Newton step on every row,
//   w <- argmin loss(w') + (w' - w)' H (w' - w) / (2 gain),
// which with gain 1 and the squared loss is exact ridge regression. The prior
// in H is in proportion to each feature's spread and leaves the intercept
// free, so neither scaling nor shifting a feature changes a prediction.
//
// A gain of rows / m makes a filter remember about m rows. The filters differ
// in that alone, and are mixed by their likelihood. Each round a little of the
// mixture flows back into every filter, so one that has gone astray starts
// afresh: these are interacting multiple models (Blom and Bar-Shalom, 1988).
//
// A row costs O(columns^2 + outputs * columns).
#pragma once

#include <cstdint>
#include <vector>

#include "server/learning/algorithms/adaptive_newton/columns.h"
#include "server/learning/algorithms/adaptive_newton/covariance.h"
#include "server/learning/algorithms/adaptive_newton/example.h"
#include "server/learning/algorithms/adaptive_newton/projection.h"
#include "server/learning/algorithms/adaptive_newton/running_median.h"
#include "server/learning/algorithms/algorithm.h"

namespace oco::learning {

class FilterBank {
 public:
  // `errors` outlives it.
  FilterBank(const Context& context, RunningMedian& errors);

  // Learns from a row whose outcome came `lag` rows after its decision. Returns
  // false if the rows do not suit a matrix, and must then be cleared.
  bool Learn(const Example& example, const Terms& terms, double lag);
  // Writes the mixture into the coordinates that it has learnt about.
  void Publish(Span weights) const;
  void Clear();

  // Appends the coordinates that Publish writes.
  void AddCoordinates(std::vector<uint32_t>& coordinates) const;
  int64_t row_work() const {
    return int64_t{columns_.size()} * (columns_.size() / 2 + outputs_);
  }
  // Whether loaded values fit together.
  bool Consistent() const;

 private:
  // One filter's weights: one output after another, each indexed by slot.
  Span Model(size_t filter);
  size_t Coordinate(size_t output, int slot) const;
  // Calls visit(weights, output) for each output of each filter.
  template <typename Visit>
  void ForEachOutput(const Visit& visit);

  bool Admit(const Example& example);
  void Predict(ConstSpan x, Span predictions);
  // Moves the shares towards the filters that predicted well, and returns the
  // median error.
  double Judge(const Example& example, ConstSpan predictions);
  // The precision that each slot's prior should have, in scratch memory.
  ConstSpan WantedPriors(const Example& example) const;
  void StartPriors(ConstSpan wanted);
  void RevisePriors(ConstSpan wanted);
  void Step(const Example& example, ConstSpan x, double weight, double noise,
            double lag);
  void Interact();
  Gain GainOf(size_t filter, double lag) const;

  const Domain& domain_;
  ConstSpan initial_;
  RunningMedian& errors_;
  Columns columns_;
  Covariance covariance_;
  int64_t outputs_ = 0;
  Vector shares_;
  Vector models_;
};

}  // namespace oco::learning
