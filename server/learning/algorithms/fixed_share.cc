// Fixed share (Herbster and Warmuth, 1998):
//   v[i] ∝ w[i] exp(-step_t g[i]),   w <- (1 - share) v + share * prior.
// No weight falls below share * prior, so a new leader is found quickly. With
// L = ln(1 / (share * min prior)) and steps that never increase,
//   regret <= L / step_T + gap + sum_t ln(1 / (1 - share)) / step_t,
// where the gap sums <g, w> + ln(sum_i w[i] exp(-step_t g[i])) / step_t. The
// self-tuning step is L over the gap or the widest range of g, whichever is
// larger.
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/prior.h"
#include "server/learning/algorithms/schedule.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

class FixedShare final : public Algorithm {
 public:
  using Spec = v1::Algorithm::FixedShare;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    OCO_RETURN_IF_ERROR(CheckFraction("share", spec.share()));
    OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("share", spec.share()));
    return Schedule::Check(spec.step(), domain);
  }

  FixedShare(const Spec& spec, const Context& context)
      : Algorithm(context, {.admits = true}),
        schedule_(spec.step()),
        share_(OrDefault(spec.share(), kDefaultShare)),
        log_kept_share_(std::log1p(-share_)),
        complexity_(-std::log(share_ * Prior(initial_).least())) {
    context.state.Track("updates", updates_);
    context.state.Track("step", step_);
    context.state.Track("widest", widest_);
    context.state.Track("gap", gap_);
    context.state.Track("sharing_cost", sharing_cost_);
  }

  void Update(const Feedback& feedback) override {
    const ConstSpan gradient = feedback.dense();
    const auto [low, high] = kernels::MinMax(gradient);
    ++updates_;
    widest_ = std::max(widest_, high - low);
    if (schedule_.given()) {
      step_ = schedule_.At(updates_);
    } else if (widest_ > kNarrowest) {
      step_ = complexity_ / std::max(gap_, widest_);
    } else {
      return;
    }
    const Span factors = Scratch<struct ShareFactors>(dimension());
    const double total = kernels::ExpNormalize(gradient, low, -step_, factors);
    const double kept = kernels::Dot(weights_, factors);
    gap_ += std::max(
        kernels::Dot(gradient, weights_) - low + std::log(kept * total) / step_,
        0.0);
    sharing_cost_ -= log_kept_share_ / step_;
    kernels::ReweighAndShare(factors, kept, share_, initial_, weights_);
  }

  void Admit(int first) override {
    const ConstSpan newcomers = initial_.subspan(first);
    kernels::Scale(1 - kernels::Sum(newcomers), weights_);
    std::copy(newcomers.begin(), newcomers.end(), weights_.begin() + first);
  }

  std::optional<double> Guarantee() const override {
    return step_ > 0 ? complexity_ / step_ + gap_ + sharing_cost_ : 0;
  }

  double step() const override { return step_; }

 private:
  // One switch in a hundred rounds: a round number, chosen by hand.
  static constexpr double kDefaultShare = 0.01;
  // For a narrower range of losses the step could overflow.
  static constexpr double kNarrowest = 1e-180;

  Schedule schedule_;
  double share_;
  double log_kept_share_;
  double complexity_;
  int64_t updates_ = 0;
  double step_ = 0;
  double widest_ = 0;
  double gap_ = 0;
  double sharing_cost_ = 0;
};

}  // namespace

const AlgorithmFactory kFixedShare =
    FactoryOf<FixedShare>({.fits = Fits::kSimplices});

}  // namespace oco::learning
