// Hedge (Freund and Schapire, 1997). With R[i] the regret against expert i,
//   w[i] ∝ prior[i] exp(step * R[i]).
// For steps that never increase, with step_0 = step_1 and
// L = ln(1 / min prior),
//   regret <= L / step_T + sum_t step_{t-1} (max g_t - min g_t)^2 / 8.
//
// With no step it is AdaHedge (de Rooij et al., 2014): step = L / gap, where
// the gap sums the rises of the potential ln(sum prior[i] exp(step R[i])) /
// step, and regret <= 2 gap.
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/prior.h"
#include "server/learning/algorithms/schedule.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

class Hedge final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Hedge;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    OCO_RETURN_IF_ERROR(CheckFraction("forgetting", spec.forgetting()));
    return Schedule::Check(spec.step(), domain);
  }

  Hedge(const Spec& spec, const Context& context)
      : Algorithm(context, {.admits = true,
                            .bounds = Schedule(spec.step()).given()
                                          ? Bounds::kOwnDecisions
                                          : Bounds::kPlayedDecisions}),
        schedule_(spec.step()),
        memory_(1 - spec.forgetting()),
        prior_(initial_),
        complexity_(-std::log(prior_.least())) {
    for (int i = 0; !prior_.uniform() && i < dimension(); ++i) {
      log_prior_.push_back(std::log(initial_[i]));
    }
    context.state.TrackCoordinates("regrets", regrets_, dimension());
    context.state.Track("updates", updates_);
    context.state.Track("step", step_);
    context.state.Track("potential", potential_);
    context.state.Track("gap", gap_);
  }

  void Update(const Feedback& feedback) override {
    kernels::Combine(-1, feedback.dense(), memory_, regrets_,
                     feedback.played_cost, regrets_);
    ++updates_;
    if (schedule_.given()) {
      const auto [low, high] = kernels::MinMax(feedback.dense());
      gap_ += schedule_.At(std::max<int64_t>(updates_ - 1, 1)) * (high - low) *
              (high - low) / 8;
      step_ = schedule_.At(updates_);
    } else {
      // Until the step is finite, the potential is the largest regret.
      const double risen =
          step_ > 0 ? Reweigh() : kernels::MinMax(regrets_).max;
      gap_ = memory_ * gap_ + std::max(risen - memory_ * potential_, 0.0);
      potential_ = risen;
      if (gap_ == 0 || complexity_ == 0) return;
      step_ = std::min(complexity_ / gap_, kSteepest);
    }
    potential_ = Reweigh();
  }

  void Weigh(ConstSpan awake, Span out) const override {
    // From the regrets, since the weights of all who are awake may be 0.
    double top = -kInfinity;
    for (int i = 0; i < dimension(); ++i) {
      if (awake[i] > 0) top = std::max(top, regrets_[i]);
    }
    for (int i = 0; i < dimension(); ++i) {
      out[i] = awake[i] == 0 ? -kInfinity
                             : step_ * (regrets_[i] - top) +
                                   std::log(awake[i]) + LogPrior(i);
    }
    NormalizeLogs(out);
  }

  void Admit(int /*first*/) override {
    if (step_ > 0) {
      potential_ = Reweigh();
    } else {
      std::copy(initial_.begin(), initial_.end(), weights_.begin());
    }
  }

  std::optional<double> Guarantee() const override {
    if (memory_ < 1) return std::nullopt;
    return (step_ > 0 ? complexity_ / step_ : 0) + gap_;
  }

  double step() const override { return step_; }

 private:
  // The largest step. Its product with any regret is still finite.
  static constexpr double kSteepest = 1e180;

  double LogPrior(int i) const {
    return prior_.uniform() ? -complexity_ : log_prior_[i];
  }

  // Sets the weights, and returns the potential.
  double Reweigh() {
    const double top = kernels::MinMax(regrets_).max;
    if (prior_.uniform()) {
      const double total =
          kernels::ExpNormalize(regrets_, top, step_, weights_);
      return top + std::log(total / dimension()) / step_;
    }
    for (int i = 0; i < dimension(); ++i) {
      weights_[i] = step_ * (regrets_[i] - top) + log_prior_[i];
    }
    return top + NormalizeLogs(weights_) / step_;
  }

  Schedule schedule_;
  double memory_;
  Prior prior_;
  double complexity_;
  Vector log_prior_;  // empty when uniform
  // Regrets rather than weights, which underflow for good.
  Vector regrets_;
  int64_t updates_ = 0;
  double step_ = 0;  // 0 while it is not finite
  double potential_ = 0;
  double gap_ = 0;  // the sum in either bound
};

}  // namespace

const AlgorithmFactory kHedge =
    FactoryOf<Hedge>({.fits = Fits::kSimplices, .vectors = 3});

}  // namespace oco::learning
