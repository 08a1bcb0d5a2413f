// ML-Poly (Gaillard, Stoltz and van Erven, 2014). With r[i] a round's regret
// against expert i, R[i] its sum, V[i] the sum of its squares and B the largest
// square so far,
//   w[i] ∝ prior[i] max(R[i], 0) / (B + V[i]).
// It has no step, and ignores the scale of the losses.
//
// The bound follows the potential P = sum_i p[i] max(R[i], 0)^2 / (B + V[i]),
// with p the prior. The choice of w cancels the first-order term
// of P's growth, so P stays below a sum that grows like ln T, and
//   R[i] <= sqrt(P (B + V[i]) / p[i]).
// Under delay that term does not cancel, and is added as it comes.
#pragma once

#include "oco/v1/algorithm.pb.h"
#include "server/learning/algorithms/algorithm.h"

namespace oco::learning {

class MlPoly final : public Algorithm {
 public:
  using Spec = v1::Algorithm::MlPoly;

  static absl::Status Check(const Spec& spec, const Domain& domain);
  // Expert 0's regret is raised by `head_start` times sqrt(B), so that the
  // others must prove themselves first.
  MlPoly(const Spec& spec, const Context& context, double head_start = 0);

  void Update(const Feedback& feedback) override;
  void Admit(int /*first*/) override { Reweigh(); }
  std::optional<double> Guarantee() const override;

  // For kernels::UpdatePolynomials, which does what Update does if the rule
  // forgets.
  kernels::PolynomialRule AsRule() {
    OCO_DCHECK(memory_ < 1);
    return {memory_, regrets_.data(), squares_.data(), &largest_square_,
            weights_.data()};
  }

 private:
  // The potential's first- and second-order growth from these regrets, at the
  // current rates.
  kernels::Growth GrowthFrom(const Feedback& feedback) const;
  void UpdateBound(const Feedback& feedback, kernels::Growth before,
                   double old_largest);
  void Reweigh() { kernels::PolynomialWeights(state(), weights_); }
  kernels::Polynomial state() const {
    return {initial_, regrets_, squares_, largest_square_};
  }

  double memory_;  // R, V and B are multiplied by it before each update
  double head_start_;
  Vector regrets_;
  Vector squares_;
  double largest_square_ = 0;
  double potential_bound_ = 0;
};

}  // namespace oco::learning
