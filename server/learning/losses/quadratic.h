// f(w) = <w, H w> / 2 + curvature |w|^2 / 2 + <linear, w> + constant.
#pragma once

#include "server/learning/base/scratch.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class QuadraticFamily final : public Family {
 public:
  static absl::StatusOr<int> Check(const v1::QuadraticLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits);

  QuadraticFamily(const v1::QuadraticLosses& losses, const DecisionSpace& space)
      : losses_(losses),
        linear_(losses.linear()),
        hessians_(losses.hessians()),
        dimension_(space.dimension()) {}

  Traits traits() const override;

  // Also proves that H is symmetric and positive semidefinite, in O(d^3).
  Evaluation Evaluate(int t, ConstSpan w) const override;
  double Value(int t, ConstSpan w) const override;
  void AddVertexValues(int t, double weight, Span sums) const override;
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override;
  void Describe(int /*t*/, double /*weight*/,
                LossSink& /*sink*/) const override {}

 private:
  double curvature(int t) const { return ValueOr(losses_.curvatures(), t, 0); }
  double constant(int t) const { return ValueOr(losses_.constants(), t, 0); }
  ConstSpan HessianRow(int t, size_t i) const {
    return hessians_[t].span().subspan(i * dimension_, dimension_);
  }

  const v1::QuadraticLosses& losses_;
  RowsView linear_;
  RowsView hessians_;
  int dimension_;
  mutable Buffer<QuadraticFamily> gradient_;
};

}  // namespace oco::learning
