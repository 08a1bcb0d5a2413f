// Each step minimises, over the region, the quadratic with the smoothed sum's
// gradient and the matrix Hessian + damping * diag(stiffness), and then
// searches the segment to that point. The damping follows the step's length, as
// in the Levenberg-Marquardt method.
#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/hindsight/solver/method.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/quadratic_step.h"

namespace oco::learning::solver {
namespace {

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
    const double turn = far.slope - near.slope;
    const double crossing =
        (far.slope - (far.value - near.value) / width) / turn;
    fraction = std::min(-near.slope / turn, 2 * crossing);
  }
  return near.length +
         width * std::clamp(fraction, near.length == 0 ? 1e-3 : 0.2, 0.8);
}

class Newton final : public Method {
 public:
  explicit Newton(Search& search) : search_(search) {}

  int patience() const override { return 12; }

  std::optional<double> Step(Model& model) override {
    if (stiffness_.empty() &&
        !search_.MeasureStiffness(model.point, stiffness_)) {
      return std::nullopt;
    }
    if (model.wanted != Second::kHessian &&
        !search_.Visit(model.point, Second::kHessian, model)) {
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
    model.wanted = Second::kNone;
    const size_t size = stiffness_.size();
    for (size_t i = 0; i < size; ++i) {
      // The first term keeps the matrix definite in spite of its rounding.
      double& diagonal = matrix[i * size + i];
      diagonal += 1e-14 * diagonal + damping_ * stiffness_[i];
    }
    return TakeStep(search_.region().shape(),
                    {.a = matrix,
                     .gradient = model.gradient,
                     .within = search_.region().subspace(),
                     .should_stop = search_.goal().should_stop},
                    end);
  }

  // Near a sharp kink the last bit of a prediction moves its slope a long way,
  // so no representable point may have a small gradient. The certificate needs
  // only slopes, and takes them from between those points.
  bool Polish(const Model& model, const Vector& move, const Vector& end) {
    double mismatch = 0;
    double size = 0;
    for (size_t i = 0; i < end.size(); ++i) {
      mismatch +=
          stiffness_[i] * std::pow(model.point[i] + move[i] - end[i], 2);
      size += stiffness_[i] * end[i] * end[i];
    }
    // The move must lead to `end`, up to rounding, for the pass to speak of it.
    if (!(std::sqrt(mismatch) <= 8 * kEpsilon * std::sqrt(size))) return true;
    Model polished{.origin = model.point, .move = move};
    return search_.Visit(end, Second::kNone, polished);
  }

  // Moves `model` towards `end`, and returns what fraction of the way.
  std::optional<double> SearchSegment(ConstSpan end, ConstSpan move,
                                      Model& model) {
    constexpr int kMostProbes = 30;
    const Vector origin = model.point;
    const Probe start{0, model.smoothed, kernels::Dot(model.gradient, move)};
    const double noise = model.noise();
    Probe near = start;
    Probe far{};
    Model trial;
    for (int turn = 0; turn < kMostProbes; ++turn) {
      const double length = turn == 0 ? 1 : Interpolate(near, far);
      Vector point(origin.size());
      for (size_t i = 0; i < point.size(); ++i) {
        point[i] = std::lerp(origin[i], end[i], length);
      }
      // The whole step is usually taken, and the next one needs its Hessian.
      if (!search_.Visit(std::move(point),
                         turn == 0 ? Second::kHessian : Second::kNone, trial)) {
        return std::nullopt;
      }
      const Probe probe{length, trial.smoothed,
                        kernels::Dot(trial.gradient, move)};
      // The certificate still gains from steps too short to lower the value.
      const bool fell =
          probe.value <= start.value + 1e-4 * length * start.slope + noise;
      const bool enough = turn == 0 || -start.slope <= noise ||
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

  // After a short step, adds the damping that would have proposed it.
  void AdjustDamping(double length, ConstSpan move, double decrement) {
    double squared_norm = 0;
    for (size_t i = 0; i < move.size(); ++i) {
      squared_norm += stiffness_[i] * move[i] * move[i];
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
  Vector stiffness_;
  double damping_ = 1e-8;
};

}  // namespace

std::unique_ptr<Method> MakeNewton(Search& search) {
  return std::make_unique<Newton>(search);
}

}  // namespace oco::learning::solver
