// Projected online gradient descent (Zinkevich, 2003):
//   w <- Project(w - step_t g_t).
// For steps that never increase, on a domain of diameter D,
//   regret <= D^2 / (2 step_T) + sum_t step_t |g_t|^2 / 2.
// Against one point u, D may be the farthest that any decision was from u.
// With step_t = 1 / (mu_1 + ... + mu_t) on mu_t-strongly convex losses the
// first term drops out (Hazan, Rakhlin and Bartlett, 2007).
//
// Proximal gradient takes the L1 and L2 terms r_t by their proximal map
// instead, and adds sum_t r_t(w_t) - r_t(w_{t+1}) to the bound (Duchi et al.,
// 2010).
#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/schedule.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

template <typename Message>
class GradientDescent final : public Algorithm {
 public:
  using Spec = Message;
  static constexpr bool kProximal = !std::is_same_v<Spec, v1::Algorithm::Ogd>;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    const v1::StepSize& step = spec.step();
    if (!kProximal && step.has_strongly_convex()) {
      return CheckPositiveOrUnset("step.strongly_convex.strong_convexity",
                                  step.strongly_convex().strong_convexity());
    }
    if (!kProximal && step.has_polyak()) {
      return CheckNumber("step.polyak.optimal_value",
                         step.polyak().optimal_value());
    }
    return Schedule::Check(step, domain);
  }

  GradientDescent(const Spec& spec, const Context& context)
      : Algorithm(context,
                  {.sparse = !kProximal &&
                             context.domain.kind() == Domain::Kind::kBox,
                   .proximal = kProximal,
                   .admits = true,
                   .bounds = kProximal || spec.step().has_strongly_convex()
                                 ? Bounds::kPromptRegret
                                 : Bounds::kOwnDecisions}),
        step_spec_(spec.step()),
        schedule_(step_spec_) {
    context.state.Track("updates", updates_);
    context.state.Track("step", step_);
    context.state.Track("squares", squares_);
    context.state.Track("curvature", curvature_);
    context.state.Track("movement", movement_);
    context.state.Track("squared_distance", squared_distance_);
    context.state.Track("squared_farthest", squared_farthest_);
    context.state.Track("weights_square", weights_square_);
    context.state.Track("unfounded", bound_void_);
  }

  absl::Status Accepts(const LossBatch& losses) const override {
    const v1::Losses& message = losses.message();
    if (!step_spec_.has_strongly_convex() || assumed_curvature() > 0 ||
        message.l2() > 0 || message.has_quadratic() ||
        message.oracle().strong_convexity() > 0) {
      return absl::OkStatus();
    }
    return Invalid(
        "losses: the strongly_convex step needs losses of known curvature: a "
        "quadratic, an l2 term, or an oracle with strong_convexity");
  }

  void Update(const Feedback& feedback) override {
    const Row& direction = feedback.gradient.direction;
    const double scale = feedback.gradient.scale;
    const double squared_norm = feedback.gradient.SquaredNorm();
    ++updates_;
    squares_ += squared_norm;
    step_ = NextStep(feedback, squared_norm);
    // The bound does not cover L1 and L2 terms that are charged before the
    // first step.
    bound_void_ |= step_ == 0 && feedback.terms.any();
    if (step_ == 0) return;
    movement_ += step_ * squared_norm / 2 + feedback.terms.At(weights_);
    squared_farthest_ = std::max(squared_farthest_, squared_distance_);
    if (direction.sparse) return MoveOnBox(direction, step_ * scale);
    const double known_square = std::exchange(weights_square_, -1);
    if (feedback.terms.any()) {
      direction.AddTo(-step_ * scale, weights_);
      domain_.Prox(step_ * feedback.terms.l1, step_ * feedback.terms.l2,
                   weights_);
      movement_ -= feedback.terms.At(weights_);
    } else if (ball_ != nullptr && feedback.delay == 0) {
      MoveOnBall(
          feedback, squared_norm,
          known_square < 0 ? kernels::SquaredNorm(weights_) : known_square);
    } else {
      domain_.StepAndProject(-step_ * scale, direction.span(), weights_);
    }
    if (tracks_distance()) {
      squared_distance_ = kernels::SquaredDistance(weights_, initial_);
    }
  }

  std::optional<double> Guarantee() const override {
    return GuaranteeWithin(domain_.diameter());
  }

  std::optional<double> GuaranteeAgainst(ConstSpan u) const override {
    const double distance = std::sqrt(kernels::SquaredDistance(u, initial_));
    if (tracks_distance()) {
      return GuaranteeWithin(distance + std::sqrt(squared_farthest_));
    }
    return schedule_.given() && schedule_.constant() ? GuaranteeWithin(distance)
                                                     : Guarantee();
  }

  double step() const override { return step_; }

 private:
  double assumed_curvature() const {
    return step_spec_.strongly_convex().strong_convexity();
  }

  // Whether the bound needs the farthest decision played, in place of D.
  bool tracks_distance() const {
    return !domain_.bounded() && !schedule_.constant();
  }

  // The norm after the step follows from products that are known already, so
  // one pass both steps and projects.
  void MoveOnBall(const Feedback& feedback, double gradient_square,
                  double weights_square) {
    const double norm =
        std::sqrt(std::max(weights_square + step_ * (step_ * gradient_square -
                                                     2 * feedback.played_cost),
                           0.0));
    const double radius = ball_->radius();
    const double shrink = norm > radius ? radius / norm : 1;
    weights_square_ = kernels::CombineAndSquare(
        -shrink * step_ * feedback.gradient.scale,
        feedback.gradient.direction.span(), shrink, weights_);
    if (weights_square_ <= radius * radius * (1 + 1e-13)) return;
    ball_->Project(weights_);  // The products had underflowed.
    weights_square_ = -1;
  }

  void MoveOnBox(const Row& direction, double rate) {
    const auto& box = domain_.template as<Box>();
    const bool measure = tracks_distance();
    direction.ForEach([&](int i, double value) {
      const double before = weights_[i];
      weights_[i] = box.Clamp(i, before - rate * value);
      if (!measure) return;
      squared_distance_ +=
          (weights_[i] - before) * (weights_[i] + before - 2 * initial_[i]);
    });
  }

  // 0 while there is no finite step.
  double NextStep(const Feedback& feedback, double squared_norm) {
    if (schedule_.given()) return schedule_.At(updates_);
    if (step_spec_.has_strongly_convex())
      return CurvedStep(feedback, squared_norm);
    if (step_spec_.has_polyak()) {
      const double excess =
          feedback.value -
          feedback.weight * step_spec_.polyak().optimal_value();
      if (excess <= 0 || squared_norm == 0) return 0;
      return std::min(excess / squared_norm, kLargestInput);
    }
    return squares_ > 0 ? domain_.diameter() / std::sqrt(2 * squares_) : 0;
  }

  double CurvedStep(const Feedback& feedback, double squared_norm) {
    const double assumed = feedback.weight * assumed_curvature();
    // Only an oracle's curvature is taken on trust.
    bound_void_ |= assumed > feedback.curvature * (1 + 1e-9) &&
                   !feedback.losses->message().has_oracle();
    curvature_ += assumed_curvature() > 0 ? assumed : feedback.curvature;
    if (curvature_ * kLargestInput >= 1) return 1 / curvature_;
    bound_void_ |= squared_norm > 0;
    return 0;
  }

  std::optional<double> GuaranteeWithin(double distance) const {
    if (bound_void_ || step_spec_.has_polyak()) return std::nullopt;
    if (step_spec_.has_strongly_convex() || step_ == 0) return movement_;
    return distance * distance / (2 * step_) + movement_;
  }

  const Ball* ball_ = AsCentredBall(domain_);  // may be null
  v1::StepSize step_spec_;
  Schedule schedule_;
  int64_t updates_ = 0;
  double step_ = 0;
  double squares_ = 0;
  double curvature_ = 0;
  // From the initial point, now and at the farthest. Kept when
  // tracks_distance().
  double squared_distance_ = 0;
  double squared_farthest_ = 0;
  double weights_square_ = -1;  // |w|^2 on `ball_`; negative when unknown
  double movement_ = 0;         // the sums in the bound
  bool bound_void_ = false;     // an assumption of the bound has failed
};

}  // namespace

const AlgorithmFactory kOgd =
    FactoryOf<GradientDescent<v1::Algorithm::Ogd>>({});
const AlgorithmFactory kProximalGradient =
    FactoryOf<GradientDescent<v1::Algorithm::ProximalGradient>>(
        {.fits = Fits::kProximable});

}  // namespace oco::learning
