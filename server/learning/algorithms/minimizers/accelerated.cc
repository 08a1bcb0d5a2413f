// Accelerated descent on one fixed L-smooth objective. Update t, with
// tau = 2 / (t + 1), has been given the gradient g at the query point
//   w = (1 - tau) y + tau z,
// and takes the long step z <- Project(z - g / (tau L)). The two methods differ
// only in the answer y:
//   Nesterov (1988, in Tseng's form):            y <- (1 - tau) y + tau z
//   linear coupling (Allen-Zhu, Orecchia, 2017): y <- Project(w - g / L)
// which agree without constraints. Every query is feasible, and
//   f(y) - f* <= 2 L |w_1 - w*|^2 / (T + 1)^2.
#include <type_traits>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

template <typename Message>
class Accelerated final : public Algorithm {
 public:
  using Spec = Message;

  static absl::Status Check(const Spec& spec, const Domain& /*domain*/) {
    return CheckPositive("smoothness", spec.smoothness());
  }

  Accelerated(const Spec& spec, const Context& context)
      : Algorithm(context, {}), step_(1 / spec.smoothness()) {
    context.state.TrackCoordinates("answer", answer_, dimension());
    context.state.TrackCoordinates("scout", mirror_point_, dimension());
    context.state.Track("updates", updates_);
    answer_ = weights_;
    mirror_point_ = weights_;
  }

  void Update(const Feedback& feedback) override {
    const double tau = Tau(++updates_);
    domain_.StepAndProject(-step_ / tau, feedback.dense(), mirror_point_);
    if constexpr (std::is_same_v<Spec, v1::Algorithm::Nesterov>) {
      kernels::Combine(1 - tau, answer_, tau, mirror_point_, 0, answer_);
    } else {
      kernels::Combine(-step_, feedback.dense(), 1, weights_, 0, answer_);
    }
    domain_.Project(answer_);
    const double next = Tau(updates_ + 1);
    kernels::Combine(1 - next, answer_, next, mirror_point_, 0, weights_);
    domain_.Project(weights_);  // for the rounding alone
  }

  double step() const override { return step_; }
  ConstSpan iterate() const override { return answer_; }

 private:
  static double Tau(int64_t t) { return 2 / (static_cast<double>(t) + 1); }

  double step_;
  Vector answer_;        // y
  Vector mirror_point_;  // z
  int64_t updates_ = 0;
};

}  // namespace

const AlgorithmFactory kNesterov =
    FactoryOf<Accelerated<v1::Algorithm::Nesterov>>(
        {.fits = Fits::kAny, .vectors = 3});
const AlgorithmFactory kLinearCoupling =
    FactoryOf<Accelerated<v1::Algorithm::LinearCoupling>>(
        {.fits = Fits::kAny, .vectors = 3});

}  // namespace oco::learning
