#include "server/learning/hindsight/search/minimize.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "common/status_macros.h"
#include "server/learning/hindsight/search/method.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// The numbers in this file affect how soon an interval closes, never whether it
// is true. None is derived from a theorem. They are round values, chosen by
// hand, with which the problems of tests/hindsight close.

// Each stage divides the smoothing by this. Interior-point methods, whose
// barrier plays the same part, commonly use 2 to 10.
constexpr double kSmoothingRatio = 4;
// The first smoothing is in proportion to the sum's value, but to no less than
// this share of the proved gap, since the value may be near 0 by chance.
constexpr double kLeastShareOfGap = 1e-3;
// A stage ends once its own problem is solved to this share of the smoothing's
// gap. The next stage's gap is a quarter, so more accuracy would be wasted.
constexpr double kStageAccuracy = 0.05;
// A first-order method estimates its accuracy only now and then, so its stage
// also ends once the whole gap is within this multiple of the smoothing's.
constexpr double kFirstOrderStageGap = 1.5;
// A step makes progress if it gains this share of the target width, or leaves
// at most this share of the gap.
constexpr double kLeastGain = 1e-6;
constexpr double kMostGapLeft = 0.99;
// Newton's method needs a few dozen steps for a stage at most, and for a
// quadratic only as many as lower its damping. Beyond these it is creeping
// along a direction that rounding hides from its Hessian.
constexpr int kMostNewtonStepsPerStage = 200;
constexpr int kMostNewtonStepsForQuadratic = 30;
// The steps allowed while nothing bounds the sum from below.
constexpr int kUnboundedNewtonSteps = 100;
constexpr int kUnboundedFirstOrderSteps = 300;

// Minimises the smoothed sum for a falling sequence of smoothings, each stage
// from the last one's optimum. Its private methods that evaluate the sum return
// false once the search is over.
class Continuation {
 public:
  Continuation(Search& search, bool newton)
      : search_(search),
        objective_(search.objective()),
        region_(search.region()),
        newton_(newton),
        method_(newton ? MakeNewton(search) : MakeAcceleratedGradient(search)) {
  }

  void Run(std::vector<Vector> starts) {
    if (!Start(starts) || !MeasureCurvature() || !StartSmoothing()) return;
    const int limit = search_.goal().max_iterations;
    for (int64_t done = 0; limit == 0 || done < limit; ++done) {
      const std::optional<double> left = method_->Step(model_);
      if (!left.has_value() || Stalled() || SearchedEnough(done, *left)) return;
      if (StageIsOver(*left) && !ReduceSmoothing()) return;
    }
    search_.Finish(Bounds::End::kOutOfIterations);
  }

 private:
  // Projects the starts, and moves to the best.
  bool Start(std::vector<Vector>& starts) {
    model_.smoothed = kInfinity;
    for (auto start = starts.begin(); start != starts.end(); ++start) {
      region_.Project(*start);
      if (std::find(starts.begin(), start, *start) != start) continue;
      if (!Try(*start)) return false;
    }
    if (model_.smoothed < kInfinity) return true;
    // Log-wealth is infinite on parts of the boundary. This is the middle of a
    // simplex, and halfway to the top of a box.
    Vector inner(objective_.dimension());
    Vector top(inner.size(), kLargestInput);
    region_.Project(inner);
    if (region_.shape().kind() == Domain::Kind::kBox) {
      region_.Project(top);
      kernels::Combine(0.5, inner, 0.5, top, 0, inner);
    }
    return Try(std::move(inner)) && model_.smoothed < kInfinity;
  }

  // Moves to `point` if it is better.
  bool Try(Vector point) {
    Model trial;
    if (!search_.Visit(std::move(point), SecondOrder::kNone, trial))
      return false;
    if (trial.smoothed < model_.smoothed) model_ = std::move(trial);
    return true;
  }

  bool MeasureCurvature() {
    return !newton_ || !objective_.curved() ||
           search_.MeasureCurvature(model_.point);
  }

  // Guesses how far the sum can fall, and smooths each kink so that together
  // they change the sum by a quarter of that.
  bool StartSmoothing() {
    if (objective_.kinks() == 0) return true;
    double gap = search_.gap();
    if (gap == kInfinity) {
      gap = std::abs(model_.value) +
            kernels::L1Norm(model_.gradient) *
                (1 + std::sqrt(kernels::SquaredNorm(model_.point)));
    }
    const double decrease =
        std::clamp(std::abs(model_.value), kLeastShareOfGap * gap, gap);
    return SetSmoothing(decrease / (kSmoothingRatio * objective_.kinks()));
  }

  SecondOrder Wanted() const {
    return newton_ ? SecondOrder::kHessian : SecondOrder::kNone;
  }

  bool SetSmoothing(double smoothing) {
    search_.set_smoothing(smoothing);
    return search_.Visit(model_.point, Wanted(), model_) &&
           model_.value < kInfinity;
  }

  // The part of the gap that only less smoothing can remove.
  double SmoothingGap() const { return model_.value - model_.minorant; }

  // `left` is how much further the smoothed sum can fall. There is no next
  // stage once the smoothing takes less than half of the target width.
  bool StageIsOver(double left) const {
    const double gap = SmoothingGap();
    return gap > std::max(search_.target() / 2, model_.noise()) &&
           search_.smoothing() > kLeastSmoothing &&
           (left <= kStageAccuracy * gap ||
            (!newton_ && search_.gap() <= kFirstOrderStageGap * gap));
  }

  // Starts the next stage. The optimum is about linear in the smoothing, so it
  // first tries to extrapolate from the last two stages' optima.
  bool ReduceSmoothing() {
    const double smoothing = search_.smoothing() / kSmoothingRatio;
    marked_value_ = kInfinity;
    stage_steps_ = 0;
    Vector guess = std::exchange(last_optimum_, model_.point);
    if (guess.empty()) return SetSmoothing(smoothing);
    kernels::Combine(1 + 1 / kSmoothingRatio, model_.point,
                     -1 / kSmoothingRatio, guess, 0, guess);
    region_.Project(guess);
    // Estimates the new smoothed sum at the old point, which saves a pass.
    const double staying =
        std::lerp(model_.value, model_.smoothed, 1 / kSmoothingRatio);
    search_.set_smoothing(smoothing);
    Model trial;
    if (!search_.Visit(std::move(guess), Wanted(), trial)) return false;
    if (!(trial.smoothed < staying)) return SetSmoothing(smoothing);
    model_ = std::move(trial);
    return true;
  }

  // Whether the method has taken too many steps without progress.
  bool Stalled() {
    if (newton_ &&
        ++stage_steps_ > (objective_.quadratic() ? kMostNewtonStepsForQuadratic
                                                 : kMostNewtonStepsPerStage)) {
      return true;
    }
    const double least_gain =
        std::max(model_.noise(), kLeastGain * search_.target());
    if (model_.smoothed < marked_value_ - least_gain ||
        search_.gap() < kMostGapLeft * marked_gap_) {
      marked_value_ = std::min(marked_value_, model_.smoothed);
      marked_gap_ = search_.gap();
      idle_steps_ = 0;
    }
    return ++idle_steps_ > method_->max_idle_steps();
  }

  // With no bound the sum may have no least value, so the effort is limited.
  // Curvature may yet give a bound, so only without it does the search end when
  // the method has converged.
  bool SearchedEnough(int64_t done, double left) const {
    if (search_.gap() < kInfinity) return false;
    const bool converged =
        std::max(left, SmoothingGap()) <= search_.target() / 2;
    return done >=
               (newton_ ? kUnboundedNewtonSteps : kUnboundedFirstOrderSteps) ||
           (converged && !objective_.curved());
  }

  Search& search_;
  const Objective& objective_;
  const Region& region_;
  bool newton_;
  std::unique_ptr<Method> method_;
  Model model_;
  Vector last_optimum_;
  // The smoothed sum and the gap when either last made progress.
  double marked_value_ = kInfinity;
  double marked_gap_ = kInfinity;
  int idle_steps_ = 0;
  int stage_steps_ = 0;
};

// A bounded region has a linear function's least value in closed form.
absl::StatusOr<Bounds> MinimizeLinear(const Objective& objective,
                                      const Region& region, Vector start) {
  Model model{.point = std::move(start)};
  region.Project(model.point);
  absl::Status status = objective.Evaluate(model);
  region.shape().ArgMinLinear(region.Along(model.gradient), model.point);
  if (region.subspace() != nullptr) region.Project(model.point);
  status.Update(objective.Evaluate(model));
  if (absl::IsCancelled(status)) return Bounds{.end = Bounds::End::kStopped};
  OCO_RETURN_IF_ERROR(status);
  if (model.value == kInfinity) return Bounds();
  return Bounds{.best = std::move(model.point),
                .value = model.value,
                .bound = model.value,
                .end = Bounds::End::kClosed};
}

}  // namespace

absl::StatusOr<Bounds> Minimize(const Objective& objective,
                                const Region& region, const Goal& goal,
                                std::vector<Vector> starts, bool newton) {
  if (objective.linear() && region.bounded()) {
    return MinimizeLinear(objective, region, std::move(starts.front()));
  }
  Search search(objective, region, goal);
  Continuation(search, newton).Run(std::move(starts));
  OCO_RETURN_IF_ERROR(search.status());
  return search.bounds();
}

}  // namespace oco::learning::solver
