// f(w) = sum over blocks s of weight[s] * sum_i w[i] ln(w[i] / target[i]).
#pragma once

#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class KlFamily final : public Family {
 public:
  static absl::StatusOr<int> Check(const v1::KlLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    OCO_ASSIGN_OR_RETURN(const int rounds,
                         CheckRows("losses.kl.targets", losses.targets(),
                                   space.dimension(), limits));
    if (rounds == 0) return 0;
    if (space.domain.kind() != Domain::Kind::kSimplices) {
      return Invalid("losses.kl needs a simplex or a product of simplices");
    }
    const auto& blocks = space.domain.as<Simplices>().blocks();
    const RowsView targets(losses.targets());
    if (targets.sparse()) return Invalid("losses.kl.targets must be dense");
    for (int t = 0; t < targets.size(); ++t) {
      for (const Simplices::Block& block : blocks) {
        const ConstSpan target = block.Of(targets[t].span());
        const double least = kernels::MinMax(target).min;
        const double total = kernels::Sum(target);
        if (least > 0 && std::abs(total - 1) <= 1e-6) continue;
        return Invalid("losses.kl.targets: in row ", t,
                       ", the block at column ", block.start,
                       " has least value ", least, " and sum ", total,
                       ", but must be positive and sum to 1");
      }
    }
    if (!losses.has_block_weights()) return rounds;
    OCO_RETURN_IF_ERROR(CheckDenseRows("losses.kl.block_weights",
                                       losses.block_weights(), blocks.size(),
                                       targets.size(), limits));
    OCO_RETURN_IF_ERROR(CheckNotNegative(
        "a value of losses.kl.block_weights",
        kernels::MinMax(View(losses.block_weights().values())).min));
    return rounds;
  }

  KlFamily(const v1::KlLosses& losses, const DecisionSpace& space)
      : targets_(losses.targets()),
        block_weights_(losses.block_weights()),
        domain_(space.domain.as<Simplices>()) {}

  Traits traits() const override {
    return {
        .rounds = targets_.size(), .work = targets_.entries(), .folds = true};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    if (kernels::MinMax(w).min <= 0) {
      return {.fault =
                  "a weight is 0, where KL has no subgradient; give the "
                  "simplex a floor"};
    }
    const Span gradient = gradient_.First(w.size());
    double value = 0;
    ForEachCoordinate(t, [&](int i, double weight, double log_target) {
      const double log_ratio = std::log(w[i]) - log_target;
      value += weight * w[i] * log_ratio;
      gradient[i] = weight * (log_ratio + 1);
    });
    return {.value = value,
            .gradient = {Row::Dense(gradient)},
            .inner = kernels::Dot(gradient, w)};
  }
  double Value(int t, ConstSpan w) const override {
    double value = 0;
    ForEachCoordinate(t, [&](int i, double weight, double log_target) {
      if (w[i] > 0) value += weight * w[i] * (std::log(w[i]) - log_target);
    });
    return value;
  }
  void AddVertexValues(int t, double weight, Span sums) const override {
    ForEachCoordinate(t, [&](int i, double block_weight, double log_target) {
      sums[i] -= weight * block_weight * log_target;
    });
  }
  void FoldInto(int t, const Fold::Round& round, Fold& fold) const override {
    AddVertexValues(t, round.weight,
                    Materialize(fold.linear, domain_.dimension()));
    const Span entropy = Materialize(fold.entropy, domain_.dimension());
    ForEachCoordinate(t, [&](int i, double weight, double /*log_target*/) {
      entropy[i] += round.weight * weight;
    });
  }
  void Describe(int /*t*/, double /*weight*/,
                LossSink& /*sink*/) const override {}

 private:
  // Calls visit(i, the weight of i's block, ln target[i]).
  template <typename Visit>
  void ForEachCoordinate(int t, const Visit& visit) const {
    const ConstSpan target = targets_[t].span();
    for (size_t s = 0; s < domain_.blocks().size(); ++s) {
      const Simplices::Block& block = domain_.blocks()[s];
      const double weight =
          block_weights_.empty() ? 1 : block_weights_[t].values[s];
      for (int i = block.start; i < block.start + block.size; ++i) {
        visit(i, weight, std::log(target[i]));
      }
    }
  }

  RowsView targets_;
  RowsView block_weights_;
  const Simplices& domain_;
  mutable Buffer<KlFamily> gradient_;
};

}  // namespace oco::learning
