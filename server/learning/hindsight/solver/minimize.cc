#include "server/learning/hindsight/solver/minimize.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "common/status_macros.h"
#include "server/learning/hindsight/solver/method.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// Each stage divides the smoothing by this.
constexpr double kSharpening = 4;

// A method that returns a bool returns false once the search is over.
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
    if (!Start(starts) || !LearnCurvature(starts.front()) || !Smooth()) return;
    const int limit = search_.goal().max_iterations;
    for (int64_t done = 0; limit == 0 || done < limit; ++done) {
      const std::optional<double> left = method_->Step(model_);
      if (!left.has_value() || Stalled() || Aimless(done, *left)) return;
      if (StageIsOver(*left) && !Sharpen()) return;
    }
    search_.Finish(Bracket::End::kOutOfIterations);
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
    if (!search_.Visit(std::move(point), Second::kNone, trial)) return false;
    if (trial.smoothed < model_.smoothed) model_ = std::move(trial);
    return true;
  }

  bool LearnCurvature(const Vector& initial) {
    if (!objective_.curved() || !(newton_ || objective_.quadratic())) {
      return true;
    }
    const Second wanted = newton_ ? Second::kCurvature : Second::kStiffness;
    Model model;
    if (!search_.Visit(initial, wanted, model)) return false;
    if (model.value == kInfinity &&
        !search_.Visit(model_.point, wanted, model)) {
      return false;
    }
    search_.certificate().SetCurvature(model);
    return true;
  }

  // Shares out between the kinks a guess at how far the sum can fall.
  bool Smooth() {
    if (objective_.kinks() == 0) return true;
    double drop = search_.gap();
    if (drop == kInfinity) {
      drop = std::abs(model_.value) +
             kernels::L1Norm(model_.gradient) *
                 (1 + std::sqrt(kernels::SquaredNorm(model_.point)));
    }
    drop = std::clamp(std::abs(model_.value), drop / 1000, drop);
    return SetSmoothing(drop / (4 * objective_.kinks()));
  }

  Second Wanted() const { return newton_ ? Second::kHessian : Second::kNone; }

  bool SetSmoothing(double smoothing) {
    search_.set_smoothing(smoothing);
    return search_.Visit(model_.point, Wanted(), model_) &&
           model_.value < kInfinity;
  }

  // What the smoothing costs the certificate.
  double Blur() const { return model_.value - model_.minorant; }

  bool StageIsOver(double left) const {
    const double blur = Blur();
    return blur > std::max(search_.target() / 2, model_.noise()) &&
           search_.smoothing() > kSharp &&
           (left <= blur / 20 || (!newton_ && search_.gap() <= 1.5 * blur));
  }

  // The stages' optima come to lie on a line, evenly with their smoothing.
  bool Sharpen() {
    const double smoothing = search_.smoothing() / kSharpening;
    mark_ = kInfinity;
    Vector guess = std::exchange(last_optimum_, model_.point);
    if (guess.empty()) return SetSmoothing(smoothing);
    kernels::Combine(1 + 1 / kSharpening, model_.point, -1 / kSharpening, guess,
                     0, guess);
    region_.Project(guess);
    // About what the sharper sum comes to where it stands, which saves a pass.
    const double staying =
        std::lerp(model_.value, model_.smoothed, 1 / kSharpening);
    search_.set_smoothing(smoothing);
    Model trial;
    if (!search_.Visit(std::move(guess), Wanted(), trial)) return false;
    if (!(trial.smoothed < staying)) return SetSmoothing(smoothing);
    model_ = std::move(trial);
    return true;
  }

  bool Stalled() {
    const double least_gain = std::max(model_.noise(), 1e-6 * search_.target());
    if (model_.smoothed < mark_ - least_gain ||
        search_.gap() < 0.99 * marked_gap_) {
      mark_ = std::min(mark_, model_.smoothed);
      marked_gap_ = search_.gap();
      idle_steps_ = 0;
    }
    return ++idle_steps_ > method_->patience();
  }

  // With no bound the sum may have no least value, so the effort is limited.
  bool Aimless(int64_t done, double left) const {
    if (search_.gap() < kInfinity) return false;
    const bool settled = std::max(left, Blur()) <= search_.target() / 2;
    return done >= (newton_ ? 100 : 300) || (settled && !objective_.curved());
  }

  Search& search_;
  const Objective& objective_;
  const Region& region_;
  bool newton_;
  std::unique_ptr<Method> method_;
  Model model_;
  Vector last_optimum_;
  // The smoothed sum and the gap when either last made progress.
  double mark_ = kInfinity;
  double marked_gap_ = kInfinity;
  int idle_steps_ = 0;
};

// A bounded region has a linear function's least value in closed form.
absl::StatusOr<Bracket> MinimizeLinear(const Objective& objective,
                                       const Region& region, Vector start) {
  Model model{.point = std::move(start)};
  region.Project(model.point);
  absl::Status status = objective.Evaluate(model);
  region.shape().ArgMinLinear(region.Along(model.gradient), model.point);
  if (region.subspace() != nullptr) region.Project(model.point);
  status.Update(objective.Evaluate(model));
  if (absl::IsCancelled(status)) return Bracket{.end = Bracket::End::kStopped};
  OCO_RETURN_IF_ERROR(status);
  if (model.value == kInfinity) return Bracket();
  return Bracket{.best = std::move(model.point),
                 .value = model.value,
                 .bound = model.value,
                 .end = Bracket::End::kClosed};
}

}  // namespace

absl::StatusOr<Bracket> Minimize(const Objective& objective,
                                 const Region& region, const Goal& goal,
                                 std::vector<Vector> starts, bool newton) {
  if (objective.linear() && region.bounded()) {
    return MinimizeLinear(objective, region, std::move(starts.front()));
  }
  Search search(objective, region, goal);
  Continuation(search, newton).Run(std::move(starts));
  OCO_RETURN_IF_ERROR(search.status());
  return search.bracket();
}

}  // namespace oco::learning::solver
