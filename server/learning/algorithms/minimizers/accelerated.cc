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

#include "server/learning/algorithms/recipe.h"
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

  Accelerated(const Spec& spec, const Setting& setting)
      : Algorithm(setting, {}), step_(1 / spec.smoothness()) {
    setting.state.TrackCoordinates("answer", answer_, dimension());
    setting.state.TrackCoordinates("scout", scout_, dimension());
    setting.state.Track("updates", updates_);
    answer_ = weights_;
    scout_ = weights_;
  }

  void Update(const Feedback& feedback) override {
    const double tau = Tau(++updates_);
    domain_.StepAndProject(-step_ / tau, feedback.dense(), scout_);
    if constexpr (std::is_same_v<Spec, v1::Algorithm::Nesterov>) {
      kernels::Combine(1 - tau, answer_, tau, scout_, 0, answer_);
    } else {
      kernels::Combine(-step_, feedback.dense(), 1, weights_, 0, answer_);
    }
    domain_.Project(answer_);
    const double next = Tau(updates_ + 1);
    kernels::Combine(1 - next, answer_, next, scout_, 0, weights_);
    domain_.Project(weights_);  // for the rounding alone
  }

  double step() const override { return step_; }
  ConstSpan iterate() const override { return answer_; }

 private:
  static double Tau(int64_t t) { return 2 / (static_cast<double>(t) + 1); }

  double step_;
  Vector answer_;  // y
  Vector scout_;   // z
  int64_t updates_ = 0;
};

}  // namespace

const Recipe kNesterov =
    RecipeOf<Accelerated<v1::Algorithm::Nesterov>>({Fits::kAny, 3});
const Recipe kLinearCoupling =
    RecipeOf<Accelerated<v1::Algorithm::LinearCoupling>>({Fits::kAny, 3});

}  // namespace oco::learning
