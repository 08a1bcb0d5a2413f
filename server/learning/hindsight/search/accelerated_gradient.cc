// FISTA (Beck and Teboulle, 2009) with backtracking, whose momentum restarts
// when it points uphill (O'Donoghue and Candès, 2015). The metric is diagonal:
// a factor times the losses' Lipschitz constants, plus those of the separable
// terms. So the coordinates' units do not matter, and a sharp L1 term does not
// shorten every step.
//
// The momentum k / (k + 3) is Nesterov's. The other constants are round values
// chosen by hand, and affect only how soon the interval closes.
#include <algorithm>
#include <utility>

#include "server/learning/hindsight/search/method.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

class AcceleratedGradient final : public Method {
 public:
  explicit AcceleratedGradient(Search& search) : search_(search) {}

  // With momentum, progress comes in bursts that lengthen with the run.
  int max_idle_steps() const override { return 500 + steps_ / 4; }

  std::optional<double> Step(Model& model) override {
    if (smoothing_ != search_.smoothing()) {
      if (!search_.MeasureLipschitz(model.point, lipschitz_)) {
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
    // After 8, 16, 32, ... steps, what the latter half gained estimates what is
    // left.
    ++steps_;
    if (steps_ < 8 || (steps_ & (steps_ - 1)) != 0) return kInfinity;
    return std::exchange(checkpoint_, model.smoothed) - model.smoothed;
  }

 private:
  // Sets ahead_ to the point that the momentum leads to.
  bool LookAhead(const Model& model) {
    if (streak_ > 0) {
      const double momentum = streak_ / (streak_ + 3.0);
      Vector point(previous_.size());
      kernels::Combine(1 + momentum, model.point, -momentum, previous_, 0,
                       point);
      search_.region().Project(point);
      if (!search_.Visit(std::move(point), SecondOrder::kNone, ahead_))
        return false;
      if (ahead_.value < kInfinity) return true;
    }
    ahead_ = model;
    return true;
  }

  // Sets `model` to a gradient step from ahead_. It first tries a slightly
  // longer step than the last, and halves it until the metric bounds the
  // curvature.
  bool Descend(Model& model) {
    const Vector separable = search_.objective().SeparableLipschitz(ahead_);
    metric_.resize(separable.size());
    for (factor_ = std::max(0.9 * factor_, 1e-12); factor_ < 1e30;
         factor_ *= 2) {
      kernels::Combine(factor_, lipschitz_, 1, separable, 0, metric_);
      Vector point =
          search_.region().Descend(ahead_.point, ahead_.gradient, metric_);
      if (!search_.Visit(std::move(point), SecondOrder::kNone, model))
        return false;
      if (model.value < kInfinity && IsMajorized(model)) return true;
    }
    model = ahead_;
    factor_ = 1;
    return true;
  }

  // Either test proves a descent. The one on gradients outlasts the rounding of
  // the values.
  bool IsMajorized(const Model& model) const {
    double slope = 0;
    double slope_change = 0;
    double squared_norm = 0;
    for (size_t i = 0; i < metric_.size(); ++i) {
      const double move = model.point[i] - ahead_.point[i];
      slope += ahead_.gradient[i] * move;
      slope_change += (model.gradient[i] - ahead_.gradient[i]) * move;
      squared_norm += metric_[i] * move * move;
    }
    return slope_change <= squared_norm ||
           model.smoothed + model.noise() <=
               ahead_.smoothed + slope + squared_norm / 2;
  }

  Search& search_;
  double smoothing_ = 0;  // the one that lipschitz_ and steps_ are for
  Vector lipschitz_;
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
