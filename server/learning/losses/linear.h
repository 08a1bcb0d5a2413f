// f(w) = <row, w>.
#pragma once

#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class LinearFamily final : public Family {
 public:
  static NamedRows RowsByName(v1::Losses& losses) {
    return {"losses.linear", losses.mutable_linear()};
  }
  static absl::StatusOr<int> Check(const v1::Rows& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    return CheckRows("losses.linear", losses, space.dimension(), limits);
  }

  LinearFamily(const v1::Rows& rows, const DecisionSpace& /*space*/)
      : rows_(rows) {}

  Traits traits() const override {
    return {.rounds = rows_.size(),
            .work = rows_.entries(),
            .support = &rows_,
            .folds = true,
            .linear = true};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    const Row row = rows_[t];
    const kernels::Products products =
        row.sparse ? kernels::Products{row.Dot(w), -1}
                   : kernels::DotAndSquare(row.span(), w);
    return {
        .value = products.dot,
        .gradient = {.direction = row, .known_square = products.squared_norm},
        .inner = products.dot};
  }
  double Value(int t, ConstSpan w) const override { return rows_[t].Dot(w); }
  void AddVertexValues(int t, double weight, Span sums) const override {
    rows_[t].AddTo(weight, sums);
  }
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override {
    fold.AddLinear(round.weight, rows_[t], round);
  }
  void Describe(int /*t*/, double /*weight*/,
                LossSink& /*sink*/) const override {}

 private:
  RowsView rows_;
};

}  // namespace oco::learning
