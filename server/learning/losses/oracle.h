// A loss known only by its value and a subgradient at the decision played.
#pragma once

#include "server/learning/losses/family.h"

namespace oco::learning {

class OracleFamily final : public Family {
 public:
  explicit OracleFamily(const v1::OracleLosses& losses)
      : values_(View(losses.values())),
        subgradients_(losses.subgradients()),
        curvature_(losses.strong_convexity()) {}

  int rounds() const override { return subgradients_.size(); }
  int64_t work() const override { return subgradients_.entries(); }
  const RowsView* support() const override {
    return curvature_ > 0 ? nullptr : &subgradients_;
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    return {.value = values_[t],
            .gradient = {subgradients_[t]},
            .inner = subgradients_[t].Dot(w),
            .curvature = curvature_};
  }
  // Nothing is known elsewhere, so no other decision can set a lower bound.
  double Value(int /*t*/, ConstSpan /*w*/) const override { return kInfinity; }
  void AddVertexValues(int /*t*/, double /*weight*/, Span sums) const override {
    std::fill(sums.begin(), sums.end(), kInfinity);
  }
  // Folds the minorant f(w) + <g, u - w> + curvature |u - w|^2 / 2.
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override {
    fold.AddLinear(round.weight, subgradients_[t], round);
    fold.constant +=
        round.weight * (values_[t] - subgradients_[t].Dot(round.played));
    if (curvature_ == 0) return;
    const double curvature = round.weight * curvature_;
    fold.l2 += curvature;
    fold.constant += curvature / 2 * kernels::SquaredNorm(round.played);
    fold.AddLinear(-curvature, Row::Dense(round.played), round);
  }
  void Describe(int /*t*/, double /*weight*/,
                LossSink& /*sink*/) const override {}

 private:
  ConstSpan values_;
  RowsView subgradients_;
  double curvature_;
};

}  // namespace oco::learning
