// A loss known only by its value and a subgradient at the decision played.
#pragma once

#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class OracleFamily final : public Family {
 public:
  static NamedRows RowsByName(v1::Losses& losses) {
    return {"losses.oracle.subgradients",
            losses.mutable_oracle()->mutable_subgradients()};
  }
  static absl::StatusOr<int> Check(const v1::OracleLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    const int dimension = space.dimension();
    OCO_ASSIGN_OR_RETURN(const int rounds,
                         CheckRows("losses.oracle.subgradients",
                                   losses.subgradients(), dimension, limits));
    OCO_RETURN_IF_ERROR(CheckColumn("losses.oracle.values",
                                    View(losses.values()), rounds, limits));
    OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("losses.oracle.strong_convexity",
                                             losses.strong_convexity()));
    if (losses.non_convex() && losses.strong_convexity() > 0) {
      return Invalid("losses.oracle is both non_convex and strongly convex");
    }
    return rounds;
  }

  OracleFamily(const v1::OracleLosses& losses, const DecisionSpace& /*space*/)
      : values_(View(losses.values())),
        subgradients_(losses.subgradients()),
        curvature_(losses.strong_convexity()),
        convex_(!losses.non_convex()) {}

  Traits traits() const override {
    return {.rounds = subgradients_.size(),
            .work = subgradients_.entries(),
            .support = curvature_ > 0 ? nullptr : &subgradients_,
            .folds = true,
            .tangent_only = true,
            .convex = convex_};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    return {.value = values_[t],
            .gradient = {subgradients_[t]},
            .inner = subgradients_[t].Dot(w),
            .curvature = curvature_};
  }
  // Nothing is known elsewhere, so no other decision can set a lower bound.
  double Value(int /*t*/, ConstSpan /*w*/) const override { return kInfinity; }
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
  bool convex_;
};

}  // namespace oco::learning
