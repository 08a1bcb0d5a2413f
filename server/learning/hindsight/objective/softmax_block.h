// Softmax losses: ln sum_k exp(<x, W_k>) - <x, W_label>.
#pragma once

#include <utility>
#include <vector>

#include "server/learning/hindsight/objective/block.h"
#include "server/learning/hindsight/objective/matrices.h"

namespace oco::learning::solver {

// `Matrix` is DenseRows or SparseRows. It holds each row once, and the decision
// holds W one class after another.
template <typename Matrix>
class SoftmaxBlock final : public Block {
 public:
  SoftmaxBlock(Matrix no_rows, int classes)
      : features_(std::move(no_rows)), classes_(classes) {}

  // `weight` is positive.
  void Append(const Row& row, int label, double weight) {
    features_.Append(row, 0);
    labels_.push_back(label);
    weights_.push_back(weight);
  }
  bool full() const { return features_.full(); }

  void AddTo(Model& model) const override;
  void Count(LossCounts& counts) const override;
  // Every class keeps the same columns, so the first class's places serve all.
  void Renumber(const std::vector<int>& places) override {
    features_.Renumber(places);
  }
  void ForEachRow(int dimension, RowVisitor visit) const override;
  int64_t bytes() const override {
    return features_.bytes() + labels_.capacity() * sizeof(int) +
           weights_.capacity() * sizeof(double);
  }

 private:
  // `probabilities` has a stretch for each class, with a value for each row.
  void AddHessian(ConstSpan probabilities, Model& model) const;

  Matrix features_;
  size_t classes_;
  std::vector<int> labels_;
  Vector weights_;
};

}  // namespace oco::learning::solver
