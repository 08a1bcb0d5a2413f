// Gradient descent on one fixed objective, with a step that it finds by trial.
// Each trial point v = Project(w - step g) is a round.
//
// Backtracking accepts v when
//   f(v) <= f(w) + <g, v - w> + |v - w|^2 / (2 step),
// and otherwise halves the step. The Wolfe search brackets a step at which the
// loss has fallen enough and the slope along the line has shrunk by the given
// factor, so a small factor makes it exact.
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

class LineSearch final : public Algorithm {
 public:
  using Spec = v1::Algorithm::LineSearch;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    OCO_RETURN_IF_ERROR(
        CheckFraction("wolfe_curvature", spec.wolfe_curvature()));
    if (spec.wolfe_curvature() > 0 && !domain.unconstrained()) {
      return Invalid(
          "wolfe_curvature needs an unconstrained domain; leave it unset to "
          "backtrack");
    }
    return CheckPositiveOrUnset("initial_step", spec.initial_step());
  }

  LineSearch(const Spec& spec, const Context& context)
      : Algorithm(context, {}),
        wolfe_factor_(spec.wolfe_curvature()),
        step_(OrDefault(spec.initial_step(), 1)) {
    context.state.TrackCoordinates("base", base_, dimension());
    context.state.TrackCoordinates("gradient", gradient_, dimension());
    base_ = weights_;
    context.state.Track("started", started_);
    context.state.Track("value", value_);
    context.state.Track("step", step_);
    context.state.Track("short_step", short_.step);
    context.state.Track("short_slope", short_.slope);
    context.state.Track("long_step", long_.step);
    context.state.Track("long_slope", long_.slope);
  }

  void Update(const Feedback& feedback) override {
    if (!started_ ||
        (wolfe_factor_ > 0 ? Wolfe(feedback) : Backtrack(feedback))) {
      started_ = true;
      base_ = weights_;
      value_ = feedback.value;
      std::copy_n(feedback.dense().begin(), dimension(), gradient_.begin());
      short_ = {0, -kernels::SquaredNorm(gradient_)};
      long_ = {};
    }
    step_ = std::clamp(step_, 1 / kLargestInput, kLargestInput);
    kernels::Combine(-step_, gradient_, 1, base_, 0, weights_);
    domain_.Project(weights_);
  }

  double step() const override { return step_; }
  ConstSpan iterate() const override { return base_; }

 private:
  // A step tried, and the objective's slope along the line there.
  struct Trial {
    double step = 0;
    double slope = 0;
  };

  // Near the minimum, values differ by less than their rounding.
  double Rounding() const { return 1e-15 * std::abs(value_); }

  // Each returns whether the trial point is accepted, and sets the next step.
  bool Backtrack(const Feedback& trial) {
    double model = 0;
    for (int i = 0; i < dimension(); ++i) {
      const double move = weights_[i] - base_[i];
      model += move * (gradient_[i] + move / (2 * step_));
    }
    const bool accepted = trial.value - value_ <= model + Rounding();
    // Halving is the usual choice. Growing again, by a factor chosen by hand,
    // lets it recover from too short a first step.
    step_ *= accepted ? 1.25 : 0.5;
    return accepted;
  }

  bool Wolfe(const Feedback& trial) {
    const double steepness = kernels::SquaredNorm(gradient_);
    const double slope = -kernels::Dot(trial.dense(), gradient_);
    // 1e-4 is the usual constant of the Armijo condition.
    const double sufficient =
        std::min(1e-4, wolfe_factor_ / 2) * step_ * steepness;
    const bool fell = trial.value - value_ <= Rounding() - sufficient;
    if (fell && std::abs(slope) <= wolfe_factor_ * steepness) return true;

    (fell && slope < 0 ? short_ : long_) = {step_, slope};
    if (long_.step == 0) {
      step_ *= 2;
      return step_ > kLargestInput;
    }
    const double width = long_.step - short_.step;
    // At a kink the slope never shrinks, but the bracket closes.
    if (width <= 1e-12 * long_.step) return true;
    // The secant's root, which is exact on a quadratic, kept a hundredth of the
    // bracket from its ends so that the bracket shrinks.
    const double fraction =
        long_.slope > 0 ? short_.slope / (short_.slope - long_.slope) : 0.5;
    step_ = short_.step + width * std::clamp(fraction, 0.01, 0.99);
    return false;
  }

  double wolfe_factor_;  // 0 to backtrack
  double step_;
  bool started_ = false;
  // The latest point accepted, with its value and gradient.
  Vector base_;
  double value_ = 0;
  Vector gradient_;
  // Wolfe's bracket. The long end's step is 0 until there is one.
  Trial short_;
  Trial long_;
};

}  // namespace

const AlgorithmFactory kLineSearch =
    FactoryOf<LineSearch>({.fits = Fits::kAny, .vectors = 3});

}  // namespace oco::learning
