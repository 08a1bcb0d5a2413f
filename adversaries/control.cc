// Linear-quadratic control of a damped oscillator,
//   x' = A x + (0, u) + d,
// whose disturbances d and costs q |x|^2 + r u^2 are known only afterwards. The
// decision w is a policy: u = <w, the last few disturbances>.
//
// The loss is the cost of the round had w been played from the start, which is
// quadratic in w. The system is stable, so the real cost comes close to that
// when the policy changes slowly (Agarwal, Bullins, Hazan, Kakade, Singh,
// 2019).
#include <algorithm>
#include <array>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

constexpr int kStateSize = 2;
using State = std::array<double, kStateSize>;

// The matrix A rotates the state, and shrinks it to 0.78 of its length.
State Advance(const State& x, double control, const State& disturbance) {
  return {0.6 * x[0] + 0.5 * x[1] + disturbance[0],
          -0.5 * x[0] + 0.6 * x[1] + control + disturbance[1]};
}

class Control final : public Adversary {
 public:
  explicit Control(const Settings& settings)
      : random_(settings.seed),
        recent_(settings.dimension),
        response_(settings.dimension) {}

  void Play(std::span<Player> players) override {
    const double q = random_.Uniform(0.5, 1.5);
    const double r = random_.Uniform(0.05, 0.15);
    AppendLoss(q, r, *players[0].losses.mutable_quadratic());
    const double control = Dot(players[0].decision, recent_);
    cost_ += q * Dot(state_, state_) + r * control * control;

    // Half of each disturbance carries over, so the past is worth knowing.
    State disturbance;
    for (int i = 0; i < kStateSize; ++i) {
      disturbance[i] = recent_[i] / 2 + random_.Uniform(-0.5, 0.5);
    }
    state_ = Advance(state_, control, disturbance);
    uncontrolled_ = Advance(uncontrolled_, 0, disturbance);
    for (size_t i = 0; i < response_.size(); ++i) {
      response_[i] = Advance(response_[i], recent_[i], {});
    }
    std::shift_right(recent_.begin(), recent_.end(), kStateSize);
    std::ranges::copy(disturbance, recent_.begin());
  }

  // Per round: what the system really cost, and the best fixed policy found.
  std::vector<Figure> Figures(const Outcome& outcome) const override {
    const v1::Regret& regret = outcome.report.regret();
    std::vector<Figure> figures = {{"cost", cost_ / regret.rounds()}};
    if (regret.has_lower()) {
      figures.push_back(
          {"best_policy_cost",
           (regret.cumulative_loss() - regret.lower()) / regret.rounds()});
    }
    return figures;
  }

 private:
  // q |uncontrolled + sum_i w_i response_i|^2 + r <w, recent>^2
  void AppendLoss(double q, double r, v1::QuadraticLosses& losses) const {
    const size_t size = recent_.size();
    Vector linear(size);
    Vector hessian(size * size);
    for (size_t i = 0; i < size; ++i) {
      linear[i] = 2 * q * Dot(uncontrolled_, response_[i]);
      for (size_t j = 0; j < size; ++j) {
        hessian[i * size + j] = 2 * q * Dot(response_[i], response_[j]) +
                                2 * r * (recent_[i] * recent_[j]);
      }
    }
    AppendRow(linear, *losses.mutable_linear());
    AppendRow(hessian, *losses.mutable_hessians());
    losses.add_constants(q * Dot(uncontrolled_, uncontrolled_));
  }

  Random random_;
  Vector recent_;  // disturbances, the latest first
  State state_ = {};
  State uncontrolled_ = {};      // the state had u always been 0
  std::vector<State> response_;  // what each unit of w adds to that
  double cost_ = 0;
};

}  // namespace

Kind ControlKind() {
  return {.name = "control",
          .summary = "Linear-quadratic control with unknown costs and noise",
          .spec =
              "dimension: 8 domain { ball { radius: 2 } } "
              "algorithm { ogd { step { inverse_sqrt: 0.2 } } }",
          .any_domain = true,
          .least_dimension = kStateSize,
          .most_dimension = 256,
          .dimension_step = kStateSize,
          .make = Make<Control>};
}

}  // namespace oco::adversaries
