// Each step minimises, over the region, the quadratic with the smoothed sum's
// gradient and the matrix Hessian + damping * diag(lipschitz), and then
// searches the segment to that point. The damping follows the step's length, as
// in the Levenberg-Marquardt method.
//
// The constants of the line search are the usual ones (Nocedal and Wright,
// Numerical Optimization, chapter 3). The others are round values chosen by
// hand, and affect only how soon the interval closes.
#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/hindsight/search/method.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/quadratic_step.h"

namespace oco::learning::solver {
namespace {

// Small enough that a well-conditioned quadratic closes in one step.
constexpr double kFirstDamping = 1e-8;

// The smoothed sum at a fraction of the way along a segment.
struct Probe {
  double length;
  double value;
  double slope;
};

// Where to look between a point that falls and one that has gone too far.
double Interpolate(const Probe& near, const Probe& far) {
  const double width = far.length - near.length;
  double fraction = 0.5;
  if (far.value < kInfinity && far.slope > 0 && near.slope < 0) {
    // The slope's secant suits a parabola, and the tangents' crossing a kink.
    const double change = far.slope - near.slope;
    const double crossing =
        (far.slope - (far.value - near.value) / width) / change;
    fraction = std::min(-near.slope / change, 2 * crossing);
  }
  // Stay clear of both ends, but let a first step that was far too long shrink
  // fast.
  return near.length +
         width * std::clamp(fraction, near.length == 0 ? 1e-3 : 0.2, 0.8);
}

class Newton final : public Method {
 public:
  explicit Newton(Search& search) : search_(search) {}

  // Enough for the damping to fall from its first value to nothing.
  int max_idle_steps() const override { return 12; }

  std::optional<double> Step(Model& model) override {
    if (lipschitz_.empty() &&
        !search_.MeasureLipschitz(model.point, lipschitz_)) {
      return std::nullopt;
    }
    if (model.wanted != SecondOrder::kHessian &&
        !search_.Visit(model.point, SecondOrder::kHessian, model)) {
      return std::nullopt;
    }
    Vector end = model.point;
    const Vector move = Propose(model, end);
    const double decrement = -kernels::Dot(model.gradient, move);
    if (decrement <= model.noise() && !Polish(model, move, end)) {
      return std::nullopt;
    }
    const std::optional<double> length = SearchSegment(end, move, model);
    if (!length.has_value()) return std::nullopt;
    AdjustDamping(*length, move, decrement);
    return decrement;
  }

 private:
  // Moves `end` as TakeStep does, and uses up the model's Hessian.
  Vector Propose(Model& model, Span end) const {
    Vector matrix = std::move(model.second);
    model.wanted = SecondOrder::kNone;
    if (std::optional<Vector> move =
            ProposeByRoot(matrix, model.gradient, end)) {
      return *std::move(move);
    }
    search_.objective().AddHessianOfRoot(matrix);
    const size_t size = lipschitz_.size();
    for (size_t i = 0; i < size; ++i) {
      // The first term keeps the matrix definite in spite of its rounding.
      double& diagonal = matrix[i * size + i];
      diagonal += 1e-14 * diagonal + damping_ * lipschitz_[i];
    }
    return TakeStep(search_.region().shape(),
                    {.a = matrix,
                     .gradient = model.gradient,
                     .within = search_.region().subspace(),
                     .should_stop = search_.goal().should_stop},
                    end);
  }

  // Squaring the root loses half of its digits. Where it has none to spare,
  // this solves with the root itself, which ignores bounds. Returns nothing if
  // there is no need, or the step would leave the region.
  std::optional<Vector> ProposeByRoot(ConstSpan hessian, ConstSpan gradient,
                                      Span end) const {
    // Beyond this, the first damping would hide the least curvature.
    constexpr double kLargestCondition = 1 / kFirstDamping;
    const Objective& objective = search_.objective();
    const Region& region = search_.region();
    const Curvature* curvature = search_.certificate().curvature();
    if (objective.root().empty() || curvature == nullptr ||
        curvature->condition() < kLargestCondition) {
      return std::nullopt;
    }
    Vector move;
    if (objective.quadratic()) {
      move = curvature->NewtonStep(gradient);
    } else {
      Vector damped(hessian.begin(), hessian.end());
      for (size_t i = 0; i < end.size(); ++i) {
        damped[i * end.size() + i] +=
            damping_ / curvature->condition() * lipschitz_[i];
      }
      move =
          Curvature(objective, damped, region.subspace()).NewtonStep(gradient);
    }
    Vector next(end.begin(), end.end());
    kernels::AddScaled(1, move, next);
    if (!kernels::AllWithin(next, kLargestGradient)) return std::nullopt;
    if (region.subspace() != nullptr) region.subspace()->Project(next);
    Vector projected = next;
    region.shape().Project(projected);
    if (projected != next) return std::nullopt;
    std::ranges::copy(next, end.begin());
    return move;
  }

  // Near a sharp kink the last bit of a prediction moves its slope a long way,
  // so no representable point may have a small gradient. The certificate needs
  // only slopes, and takes them from between those points.
  bool Polish(const Model& model, const Vector& move, const Vector& end) {
    double mismatch = 0;
    double size = 0;
    for (size_t i = 0; i < end.size(); ++i) {
      mismatch +=
          lipschitz_[i] * std::pow(model.point[i] + move[i] - end[i], 2);
      size += lipschitz_[i] * end[i] * end[i];
    }
    // The move must lead to `end`, up to rounding, for the pass to speak of it.
    if (!(std::sqrt(mismatch) <= 8 * kEpsilon * std::sqrt(size))) return true;
    Model polished{.origin = model.point, .move = move};
    return search_.Visit(end, SecondOrder::kNone, polished);
  }

  // Moves `model` towards `end`, and returns what fraction of the way. The
  // whole step needs only Armijo's sufficient decrease. A shorter one must also
  // halve the slope, which is the strong Wolfe condition.
  std::optional<double> SearchSegment(ConstSpan end, ConstSpan move,
                                      Model& model) {
    constexpr int kMostProbes = 30;
    const Vector origin = model.point;
    const Probe start{0, model.smoothed, kernels::Dot(model.gradient, move)};
    const double noise = model.noise();
    Probe near = start;
    Probe far{};
    Model trial;
    for (int attempt = 0; attempt < kMostProbes; ++attempt) {
      const double length = attempt == 0 ? 1 : Interpolate(near, far);
      Vector point(origin.size());
      for (size_t i = 0; i < point.size(); ++i) {
        point[i] = std::lerp(origin[i], end[i], length);
      }
      // The whole step is usually taken, and the next one needs its Hessian.
      if (!search_.Visit(
              std::move(point),
              attempt == 0 ? SecondOrder::kHessian : SecondOrder::kNone,
              trial)) {
        return std::nullopt;
      }
      const Probe probe{length, trial.smoothed,
                        kernels::Dot(trial.gradient, move)};
      // The certificate still gains from steps too short to lower the value.
      const bool fell =
          probe.value <= start.value + 1e-4 * length * start.slope + noise;
      const bool enough = attempt == 0 || -start.slope <= noise ||
                          std::abs(probe.slope) <= -start.slope / 2;
      if (!fell || (!enough && probe.slope > 0)) {
        far = probe;
        continue;
      }
      near = probe;
      std::swap(model, trial);
      if (enough) break;
    }
    return near.length;
  }

  // A whole step lowers the damping, a short one adds the damping that would
  // have proposed it, and a failed one raises it sharply.
  void AdjustDamping(double length, ConstSpan move, double decrement) {
    double squared_norm = 0;
    for (size_t i = 0; i < move.size(); ++i) {
      squared_norm += lipschitz_[i] * move[i] * move[i];
    }
    if (length == 1) {
      damping_ /= 10;
    } else if (length > 0 && decrement > 0 && squared_norm > 0) {
      damping_ += (1 / length - 1) * decrement / squared_norm;
    } else {
      damping_ *= 1000;
    }
    damping_ = std::clamp(damping_, 1e-30, 1e30);
  }

  Search& search_;
  Vector lipschitz_;
  double damping_ = kFirstDamping;
};

}  // namespace

std::unique_ptr<Method> MakeNewton(Search& search) {
  return std::make_unique<Newton>(search);
}

}  // namespace oco::learning::solver
