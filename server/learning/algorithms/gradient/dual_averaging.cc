// Dual averaging (Nesterov, 2009):
//   w_{t+1} = Project(w_1 - step_t (g_1 + ... + g_t)).
// For steps that never increase, with step_0 = step_1, and against any u,
//   regret <= |u - w_1|^2 / (2 step_T) + sum_t step_{t-1} |g_t|^2 / 2,
// and no term of that sum need exceed D |g_t|. The self-tuning step is
// D / sqrt(sum |g|^2) (Orabona and Pál, 2018).
//
// The weighted form divides the sum by the mean weight of the rounds, so that
// it is t times their weighted mean subgradient. That step may rise, which
// voids the bound.
//
// The regularised form (Xiao, 2010) sums the L1 and L2 terms r_t apart, applies
// their proximal map, and adds sum_t r_t(w_t) - r_t(w_{t+1}) to the bound.
#include <algorithm>
#include <cmath>
#include <type_traits>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/schedule.h"

namespace oco::learning {
namespace {

template <typename Message>
class DualAveraging final : public Algorithm {
 public:
  using Spec = Message;
  static constexpr bool kRegularized =
      !std::is_same_v<Spec, v1::Algorithm::DualAveraging>;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    if (IsWeighted(spec) &&
        spec.step().kind_case() == v1::StepSize::KIND_NOT_SET) {
      return Invalid(
          "weighted needs a step; the self-tuning one allows for weights "
          "already");
    }
    return Schedule::Check(spec.step(), domain);
  }

  DualAveraging(const Spec& spec, const Context& context)
      : Algorithm(context, {.proximal = kRegularized,
                            .bounds = kRegularized ? Bounds::kPromptRegret
                                                   : Bounds::kOwnDecisions}),
        schedule_(spec.step()),
        weighted_(IsWeighted(spec)) {
    context.state.TrackCoordinates("sum", sum_, dimension());
    context.state.Track("l1", terms_.l1);
    context.state.Track("l2", terms_.l2);
    context.state.Track("updates", updates_);
    context.state.Track("step", step_);
    context.state.Track("squares", squares_);
    context.state.Track("movement", movement_);
    context.state.Track("unfounded", bound_void_);
    if (weighted_) context.state.Track("total_weight", total_weight_);
  }

  void Update(const Feedback& feedback) override {
    const double squared_norm = feedback.gradient.SquaredNorm();
    kernels::AddScaled(1, feedback.dense(), sum_);
    terms_ = {terms_.l1 + feedback.terms.l1, terms_.l2 + feedback.terms.l2};
    ++updates_;
    squares_ += squared_norm;
    if (weighted_) total_weight_ += feedback.weight;

    const double previous = step_;
    step_ = NextStep();
    // The bound does not cover L1 and L2 terms that are charged before the
    // first step.
    bound_void_ |= step_ == 0 && feedback.terms.any();
    // The factor allows for rounding when all weights are equal.
    bound_void_ |= weighted_ && previous > 0 && step_ > previous * (1 + 1e-12);
    if (step_ == 0) return;
    if (squared_norm > 0) {
      movement_ += std::min(std::max(previous, step_) * squared_norm / 2,
                            domain_.diameter() * std::sqrt(squared_norm));
    }
    movement_ += feedback.terms.At(weights_);
    kernels::Combine(-step_, sum_, 1, initial_, 0, weights_);
    domain_.Prox(step_ * terms_.l1, step_ * terms_.l2, weights_);
    movement_ -= feedback.terms.At(weights_);
  }

  std::optional<double> Guarantee() const override {
    return GuaranteeWithin(domain_.diameter() * domain_.diameter());
  }
  std::optional<double> GuaranteeAgainst(ConstSpan u) const override {
    return GuaranteeWithin(kernels::SquaredDistance(u, initial_));
  }

  double step() const override { return step_; }

 private:
  static bool IsWeighted(const Spec& spec) {
    if constexpr (kRegularized) {
      return false;
    } else {
      return spec.weighted();
    }
  }

  // 0 while there is no finite step.
  double NextStep() const {
    if (weighted_) {
      const double mean_weight = total_weight_ / static_cast<double>(updates_);
      return schedule_.At(updates_) / std::max(mean_weight, 1 / kLargestInput);
    }
    if (schedule_.given()) return schedule_.At(updates_);
    return squares_ > 0 ? domain_.diameter() / std::sqrt(squares_) : 0;
  }

  std::optional<double> GuaranteeWithin(double squared_distance) const {
    if (bound_void_) return std::nullopt;
    return step_ == 0 ? 0 : squared_distance / (2 * step_) + movement_;
  }

  Schedule schedule_;
  bool weighted_;
  double total_weight_ = 0;
  Vector sum_;
  Terms terms_;
  int64_t updates_ = 0;
  double step_ = 0;
  double squares_ = 0;
  double movement_ = 0;  // the sums in the bound
  bool bound_void_ = false;
};

}  // namespace

const AlgorithmFactory kDualAveraging =
    FactoryOf<DualAveraging<v1::Algorithm::DualAveraging>>(
        {.fits = Fits::kAny, .vectors = 2});
const AlgorithmFactory kRegularizedDualAveraging =
    FactoryOf<DualAveraging<v1::Algorithm::RegularizedDualAveraging>>(
        {.fits = Fits::kProximable, .vectors = 2});

}  // namespace oco::learning
