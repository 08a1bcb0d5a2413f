// f(w) = sum over blocks s of weight[s] * sum_i w[i] ln(w[i] / target[i]).
#pragma once

#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class KlFamily final : public Family {
 public:
  KlFamily(const v1::KlLosses& losses, const Simplices& domain)
      : targets_(losses.targets()),
        block_weights_(losses.block_weights()),
        domain_(domain) {}

  int rounds() const override { return targets_.size(); }
  int64_t work() const override { return targets_.entries(); }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    if (kernels::MinMax(w).min <= 0) {
      return {.fault =
                  "a weight is 0, where KL has no subgradient; give the "
                  "simplex a floor"};
    }
    const Span gradient = Scratch<struct KlGradient>(w.size());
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
};

}  // namespace oco::learning
