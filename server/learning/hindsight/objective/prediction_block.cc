#include "server/learning/hindsight/objective/prediction_block.h"

#include <algorithm>

#include "server/learning/kernels/kernels.h"
#include "server/learning/losses/fold.h"

namespace oco::learning::solver {

template <typename Matrix>
void PredictionBlock<Matrix>::AddTo(Model& model) const {
  Vector predictions(terms_.size());
  Vector shifts(terms_.size());
  MultiplyByPoint(features_, model, predictions, shifts);
  Vector slopes(terms_.size());
  Vector seconds(terms_.size());
  const double smoothing = model.smoothing;
  const SecondOrder wanted = model.wanted;
  // Exponentials and logarithms are several times faster in bulk.
  Vector softplus(has_logistic_ ? terms_.size() : 0);
  for (size_t t = 0; t < softplus.size(); ++t) {
    softplus[t] = -terms_[t].target() * (predictions[t] + shifts[t]);
  }
  kernels::Softplus(softplus, softplus, slopes);
  Model subtotal;
  for (size_t t = 0; t < terms_.size(); ++t) {
    const Term& term = terms_[t];
    const ScalarModel local =
        term.logistic() ? term.FromSoftplus(softplus[t], slopes[t])
                        : term.At(predictions[t], shifts[t], smoothing);
    Accumulate(local, predictions[t], subtotal);
    subtotal.squared_slopes += term.SquaredSlope(local.slope);
    slopes[t] = local.slope;
    if (wanted == SecondOrder::kLipschitz) {
      seconds[t] = local.lipschitz;
    } else if (wanted == SecondOrder::kHessian || term.squared()) {
      seconds[t] = local.hessian;
    }
  }
  AddSubtotal(subtotal, model);
  features_.AddTransposed(slopes, model.gradient);
  if (wanted == SecondOrder::kLipschitz) {
    features_.AddSquares(seconds, model.second);
  } else if (wanted != SecondOrder::kNone) {
    features_.AddGram(seconds, model.point.size(), model.second);
  }
}

template <typename Matrix>
void PredictionBlock<Matrix>::Count(LossCounts& counts) const {
  Vector weights;
  for (const Term& term : terms_) {
    counts.kinked += term.kinked();
    counts.squared += term.squared();
    counts.nonnegative = counts.nonnegative && term.nonnegative();
    weights.push_back(term.weight());
  }
  counts.total += terms_.size();
  counts.widest_row = std::max(counts.widest_row, features_.widest_row());
  features_.MarkColumns(counts.touched);
  features_.AddSquares(weights, counts.squared_norms);
}

template <typename Matrix>
void PredictionBlock<Matrix>::ForEachRow(int /*dimension*/,
                                         RowVisitor visit) const {
  features_.ForEachRow([&](size_t /*t*/, const Row& row) { visit(row, 0); });
}

template <typename Matrix>
void PredictionBlock<Matrix>::AddSquaresTo(int dimension, Vector& root) const {
  features_.ForEachRow([&](size_t t, const Row& row) {
    const Term& term = terms_[t];
    if (!term.squared()) return;
    AddSquareToRoot(row, 0, term.target(), term.weight(), dimension, root);
  });
}

template class PredictionBlock<DenseRows>;
template class PredictionBlock<SparseRows>;

}  // namespace oco::learning::solver
