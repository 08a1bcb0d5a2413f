#include "server/learning/hindsight/objective/softmax_block.h"

#include <algorithm>
#include <cmath>

#include "server/learning/losses/softmax_function.h"

namespace oco::learning::solver {

template <typename Matrix>
void SoftmaxBlock<Matrix>::AddTo(Model& model) const {
  const size_t rows = labels_.size();
  const size_t inputs = model.point.size() / classes_;
  // First the scores, and then the probabilities.
  Vector outputs(classes_ * rows);
  for (size_t k = 0; k < classes_; ++k) {
    features_.Multiply(ConstSpan(model.point).subspan(k * inputs, inputs),
                       Span(outputs).subspan(k * rows, rows));
  }
  Vector slopes(outputs.size());
  Vector row(classes_);
  Model subtotal;
  for (size_t t = 0; t < rows; ++t) {
    for (size_t k = 0; k < classes_; ++k) row[k] = outputs[k * rows + t];
    subtotal.value += weights_[t] * SoftmaxLossAndSlopes(labels_[t], row);
    for (size_t k = 0; k < classes_; ++k) {
      outputs[k * rows + t] = row[k] + (k == labels_[t] ? 1 : 0);
      slopes[k * rows + t] = weights_[t] * row[k];
      subtotal.squared_slopes += weights_[t] * row[k] * row[k];
    }
  }
  subtotal.smoothed = subtotal.minorant = subtotal.magnitude = subtotal.value;
  AddSubtotal(subtotal, model);

  for (size_t k = 0; k < classes_; ++k) {
    features_.AddTransposed(ConstSpan(slopes).subspan(k * rows, rows),
                            Span(model.gradient).subspan(k * inputs, inputs));
  }
  if (model.wanted == SecondOrder::kHessian) AddHessian(outputs, model);
  if (model.wanted != SecondOrder::kLipschitz) return;
  Vector largest = weights_;
  kernels::Scale(0.25, largest);  // p (1 - p) is at most 1 / 4
  for (size_t k = 0; k < classes_; ++k) {
    features_.AddSquares(largest,
                         Span(model.second).subspan(k * inputs, inputs));
  }
}

// The part for classes k and j is sum_t weight p[k] (1[k = j] - p[j]) x x'.
template <typename Matrix>
void SoftmaxBlock<Matrix>::AddHessian(ConstSpan probabilities,
                                      Model& model) const {
  const size_t rows = labels_.size();
  const size_t dimension = model.point.size();
  const size_t inputs = dimension / classes_;
  Vector scales(rows);
  Vector gram(inputs * inputs);
  for (size_t k = 0; k < classes_; ++k) {
    for (size_t j = 0; j <= k; ++j) {
      for (size_t t = 0; t < rows; ++t) {
        scales[t] = weights_[t] * probabilities[k * rows + t] *
                    ((k == j ? 1 : 0) - probabilities[j * rows + t]);
      }
      std::ranges::fill(gram, 0);
      features_.AddGram(scales, inputs, gram);
      MirrorLowerTriangle(inputs, gram);
      for (size_t i = 0; i < inputs; ++i) {
        kernels::AddScaled(
            1, ConstSpan(gram).subspan(i * inputs, inputs),
            Span(model.second)
                .subspan((k * inputs + i) * dimension + j * inputs, inputs));
      }
    }
  }
}

template <typename Matrix>
void SoftmaxBlock<Matrix>::Count(LossCounts& counts) const {
  counts.total += labels_.size();
  counts.outputs = static_cast<int>(classes_);
  counts.widest_row = std::max(counts.widest_row, features_.widest_row());
  features_.MarkColumns(counts.touched);
  const size_t inputs = counts.squared_norms.size() / classes_;
  for (size_t k = 0; k < classes_; ++k) {
    features_.AddSquares(
        weights_, Span(counts.squared_norms).subspan(k * inputs, inputs));
  }
}

template <typename Matrix>
void SoftmaxBlock<Matrix>::ForEachRow(int dimension, RowVisitor visit) const {
  const int inputs = dimension / static_cast<int>(classes_);
  features_.ForEachRow([&](size_t /*t*/, const Row& row) {
    for (int first = 0; first < dimension; first += inputs) visit(row, first);
  });
}

template class SoftmaxBlock<DenseRows>;
template class SoftmaxBlock<SparseRows>;

}  // namespace oco::learning::solver
