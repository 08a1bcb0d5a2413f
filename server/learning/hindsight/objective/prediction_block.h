// Functions of one linear prediction each.
#pragma once

#include <utility>
#include <vector>

#include "server/learning/hindsight/objective/block.h"
#include "server/learning/hindsight/objective/matrices.h"
#include "server/learning/hindsight/objective/smoothing.h"

namespace oco::learning::solver {

// `Matrix` is DenseRows or SparseRows.
template <typename Matrix>
class PredictionBlock final : public Block {
 public:
  explicit PredictionBlock(Matrix no_rows) : features_(std::move(no_rows)) {}

  void Append(const Term& term, const Row& row, int first_column) {
    features_.Append(row, first_column);
    terms_.push_back(term);
    has_logistic_ |= term.logistic();
    if (full()) terms_.shrink_to_fit();
  }
  bool full() const { return features_.full(); }

  void AddTo(Model& model) const override;
  void Count(LossCounts& counts) const override;
  void Renumber(const std::vector<int>& places) override {
    features_.Renumber(places);
  }
  void ForEachRow(int dimension, RowVisitor visit) const override;
  void AddSquaresTo(int dimension, Vector& root) const override;
  int64_t bytes() const override {
    return features_.bytes() + terms_.capacity() * sizeof(Term);
  }

 private:
  Matrix features_;
  std::vector<Term> terms_;  // one per row
  bool has_logistic_ = false;
};

}  // namespace oco::learning::solver
