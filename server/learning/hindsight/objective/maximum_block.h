// Maxima of affine functions.
#pragma once

#include <vector>

#include "server/learning/hindsight/objective/block.h"
#include "server/learning/hindsight/objective/matrices.h"

namespace oco::learning::solver {

class MaximumBlock final : public Block {
 public:
  // Adds weight * the largest <slopes[k], u> + offsets[k]. `weight` is
  // positive.
  void Append(std::span<const Row> slopes, ConstSpan offsets, double weight);
  bool full() const { return slopes_.full(); }

  void AddTo(Model& model) const override;
  void Count(LossCounts& counts) const override;
  void Renumber(const std::vector<int>& places) override {
    slopes_.Renumber(places);
  }
  void ForEachRow(int dimension, RowVisitor visit) const override;
  int64_t bytes() const override {
    return slopes_.bytes() + offsets_.capacity() * sizeof(double) +
           rounds_.capacity() * sizeof(Round);
  }

 private:
  struct Round {
    size_t first_piece;
    size_t pieces;
    double weight;
  };

  SparseRows slopes_;
  Vector offsets_;  // one per row
  std::vector<Round> rounds_;
};

}  // namespace oco::learning::solver
