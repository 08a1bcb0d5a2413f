// The heavy ball (Polyak, 1964), for one fixed objective:
//   w_{t+1} = Project(w_t - step_t g_t + momentum (w_t - w_{t-1})).
// On a quadratic with eigenvalues in [mu, L], step 4 / (sqrt L + sqrt mu)^2 and
// momentum ((sqrt L - sqrt mu) / (sqrt L + sqrt mu))^2 need O(sqrt(L / mu))
// rounds where plain descent needs O(L / mu).
#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/schedule.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

class HeavyBall final : public Algorithm {
 public:
  using Spec = v1::Algorithm::HeavyBall;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    if (spec.step().kind_case() == v1::StepSize::KIND_NOT_SET) {
      return Invalid("step is needed");
    }
    OCO_RETURN_IF_ERROR(CheckFraction("momentum", spec.momentum()));
    return Schedule::Check(spec.step(), domain);
  }

  HeavyBall(const Spec& spec, const Context& context)
      : Algorithm(context, {}),
        schedule_(spec.step()),
        momentum_(spec.momentum()) {
    context.state.TrackCoordinates("move", move_, dimension());
    context.state.Track("updates", updates_);
  }

  void Update(const Feedback& feedback) override {
    ++updates_;
    kernels::Combine(-step(), feedback.dense(), momentum_, move_, 0, move_);
    kernels::AddScaled(1, weights_, move_);
    domain_.Project(move_);
    // `move_` holds the new point for a moment.
    for (int i = 0; i < dimension(); ++i) {
      const double next = move_[i];
      move_[i] = next - weights_[i];
      weights_[i] = next;
    }
  }

  double step() const override { return schedule_.At(updates_); }

 private:
  Schedule schedule_;
  double momentum_;
  Vector move_;
  int64_t updates_ = 0;
};

}  // namespace

const AlgorithmFactory kHeavyBall =
    FactoryOf<HeavyBall>({.fits = Fits::kAny, .vectors = 2});

}  // namespace oco::learning
