// FISTA (Beck and Teboulle, 2009) with backtracking, whose momentum restarts
// when it points uphill (O'Donoghue and Candès, 2015). The metric is
// factor * stiffness + the separable terms' own stiffness, so the coordinates'
// units do not matter, and a sharp L1 term does not shorten every step.
#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/hindsight/solver/method.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

class AcceleratedGradient final : public Method {
 public:
  explicit AcceleratedGradient(Search& search) : search_(search) {}

  int patience() const override { return 500 + steps_ / 4; }

  std::optional<double> Step(Model& model) override {
    if (smoothing_ != search_.smoothing()) {
      if (!search_.MeasureStiffness(model.point, stiffness_)) {
        return std::nullopt;
      }
      smoothing_ = search_.smoothing();
      steps_ = streak_ = 0;
      checkpoint_ = kInfinity;
    }
    if (!LookAhead(model)) return std::nullopt;
    previous_ = model.point;
    if (!Descend(model)) return std::nullopt;

    double uphill = 0;
    for (size_t i = 0; i < metric_.size(); ++i) {
      uphill += metric_[i] * (ahead_.point[i] - model.point[i]) *
                (model.point[i] - previous_[i]);
    }
    streak_ = uphill > 0 ? 0 : streak_ + 1;
    // What the latter half of the steps gained is about what is left.
    ++steps_;
    if (steps_ < 8 || (steps_ & (steps_ - 1)) != 0) return kInfinity;
    return std::exchange(checkpoint_, model.smoothed) - model.smoothed;
  }

 private:
  bool LookAhead(const Model& model) {
    if (streak_ > 0) {
      const double momentum = streak_ / (streak_ + 3.0);
      Vector point(previous_.size());
      kernels::Combine(1 + momentum, model.point, -momentum, previous_, 0,
                       point);
      search_.region().Project(point);
      if (!search_.Visit(std::move(point), Second::kNone, ahead_)) return false;
      if (ahead_.value < kInfinity) return true;
    }
    ahead_ = model;
    return true;
  }

  // Sets `model` to a gradient step from ahead_.
  bool Descend(Model& model) {
    const Vector separable = search_.objective().SeparableStiffness(ahead_);
    metric_.resize(separable.size());
    for (factor_ = std::max(0.9 * factor_, 1e-12); factor_ < 1e30;
         factor_ *= 2) {
      kernels::Combine(factor_, stiffness_, 1, separable, 0, metric_);
      Vector point =
          search_.region().Descend(ahead_.point, ahead_.gradient, metric_);
      if (!search_.Visit(std::move(point), Second::kNone, model)) return false;
      if (model.value < kInfinity && MetricCovers(model)) return true;
    }
    model = ahead_;
    factor_ = 1;
    return true;
  }

  // Either test proves a descent. The one on gradients outlasts the rounding of
  // the values.
  bool MetricCovers(const Model& model) const {
    double slope = 0;
    double turn = 0;
    double squared_norm = 0;
    for (size_t i = 0; i < metric_.size(); ++i) {
      const double move = model.point[i] - ahead_.point[i];
      slope += ahead_.gradient[i] * move;
      turn += (model.gradient[i] - ahead_.gradient[i]) * move;
      squared_norm += metric_[i] * move * move;
    }
    return turn <= squared_norm ||
           model.smoothed + model.noise() <=
               ahead_.smoothed + slope + squared_norm / 2;
  }

  Search& search_;
  double smoothing_ = 0;  // the one that stiffness_ and steps_ are for
  Vector stiffness_;
  int steps_ = 0;
  int streak_ = 0;  // steps since the momentum restarted
  double checkpoint_ = kInfinity;
  double factor_ = 1;
  Vector metric_;
  Vector previous_;
  Model ahead_;
};

}  // namespace

std::unique_ptr<Method> MakeAcceleratedGradient(Search& search) {
  return std::make_unique<AcceleratedGradient>(search);
}

}  // namespace oco::learning::solver
