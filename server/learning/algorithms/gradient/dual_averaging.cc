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

#include "server/learning/algorithms/recipe.h"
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

  DualAveraging(const Spec& spec, const Setting& setting)
      : Algorithm(setting, {.proximal = kRegularized,
                            .bounds = kRegularized ? Bounds::kPromptRegret
                                                   : Bounds::kOwnDecisions}),
        schedule_(spec.step()),
        weighted_(IsWeighted(spec)) {
    setting.state.TrackCoordinates("sum", sum_, dimension());
    setting.state.Track("l1", terms_.l1);
    setting.state.Track("l2", terms_.l2);
    setting.state.Track("updates", updates_);
    setting.state.Track("step", step_);
    setting.state.Track("squares", squares_);
    setting.state.Track("movement", movement_);
    setting.state.Track("unfounded", unfounded_);
    if (weighted_) setting.state.Track("total_weight", total_weight_);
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
    // What is charged while the step is undefined, no step can make up for.
    unfounded_ |= step_ == 0 && feedback.terms.any();
    // The factor allows for rounding when all weights are equal.
    unfounded_ |= weighted_ && previous > 0 && step_ > previous * (1 + 1e-12);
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
    if (unfounded_) return std::nullopt;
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
  bool unfounded_ = false;
};

}  // namespace

const Recipe kDualAveraging =
    RecipeOf<DualAveraging<v1::Algorithm::DualAveraging>>({Fits::kAny, 2});
const Recipe kRegularizedDualAveraging =
    RecipeOf<DualAveraging<v1::Algorithm::RegularizedDualAveraging>>(
        {Fits::kProximable, 2});

}  // namespace oco::learning
