// f(w) = the largest <slope, w> + offset among the round's pieces.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "server/learning/base/scratch.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class MaxAffineFamily final : public Family {
 public:
  explicit MaxAffineFamily(const v1::MaxAffineLosses& losses)
      : slopes_(losses.slopes()),
        offsets_(losses.offsets()),
        pieces_(losses.pieces() > 0 ? static_cast<int>(losses.pieces())
                                    : slopes_.size()) {}

  int rounds() const override { return slopes_.size() / pieces_; }
  int pieces() const { return pieces_; }
  int64_t work() const override { return slopes_.entries() + slopes_.size(); }
  const RowsView* support() const override { return &slopes_; }
  bool folds() const override { return false; }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    Evaluation best = {.value = -kInfinity};
    for (int k = t * pieces_; k < (t + 1) * pieces_; ++k) {
      const double inner = slopes_[k].Dot(w);
      const double value = inner + ValueOr(offsets_, k, 0);
      if (value > best.value) {
        best = {.value = value, .gradient = {slopes_[k]}, .inner = inner};
      }
    }
    return best;
  }
  double Value(int t, ConstSpan w) const override {
    return Evaluate(t, w).value;
  }
  void AddVertexValues(int t, double weight, Span sums) const override {
    const Span slope = Scratch<struct PieceSlope>(sums.size());
    const Span largest = Scratch<struct LargestPiece>(sums.size());
    std::fill(largest.begin(), largest.end(), -kInfinity);
    for (int k = t * pieces_; k < (t + 1) * pieces_; ++k) {
      slopes_[k].CopyTo(1, slope);
      for (size_t i = 0; i < sums.size(); ++i) {
        largest[i] = std::max(largest[i], slope[i] + ValueOr(offsets_, k, 0));
      }
    }
    kernels::AddScaled(weight, largest, sums);
  }
  void FoldInto(int /*t*/, const Fold::Round& /*round*/,
                Fold& /*fold*/) const override {}
  void Describe(int t, double weight, LossSink& sink) const override {
    std::vector<Row> slopes;
    Vector offsets;
    for (int k = t * pieces_; k < (t + 1) * pieces_; ++k) {
      slopes.push_back(slopes_[k]);
      offsets.push_back(ValueOr(offsets_, k, 0));
    }
    sink.AddMaximum(slopes, offsets, weight);
  }

 private:
  RowsView slopes_;
  const google::protobuf::RepeatedField<double>& offsets_;
  int pieces_;
};

}  // namespace oco::learning
