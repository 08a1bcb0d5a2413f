// f(w) = the largest <slope, w> + offset among the round's pieces.
#pragma once

#include <algorithm>
#include <vector>

#include "server/learning/base/scratch.h"
#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class MaxAffineFamily final : public Family {
 public:
  static absl::StatusOr<int> Check(const v1::MaxAffineLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    const int dimension = space.dimension();
    OCO_ASSIGN_OR_RETURN(const int rows,
                         CheckRows("losses.max_affine.slopes", losses.slopes(),
                                   dimension, limits));
    OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.max_affine.offsets",
                                            View(losses.offsets()), rows,
                                            Sign::kAny, limits));
    if (losses.pieces() == 0) return std::min(rows, 1);
    if (rows % losses.pieces() != 0) {
      return Invalid("losses.max_affine.slopes has ", rows,
                     " rows, which is no multiple of `pieces`, ",
                     losses.pieces());
    }
    return rows / losses.pieces();
  }

  MaxAffineFamily(const v1::MaxAffineLosses& losses,
                  const DecisionSpace& /*space*/)
      : slopes_(losses.slopes()),
        offsets_(losses.offsets()),
        pieces_(losses.pieces() > 0 ? static_cast<int>(losses.pieces())
                                    : slopes_.size()) {}

  Traits traits() const override {
    return {.rounds = slopes_.size() / pieces_,
            .work = slopes_.entries() + slopes_.size(),
            .passes = pieces_,
            .support = &slopes_};
  }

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
