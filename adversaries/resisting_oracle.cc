// Nemirovski and Yudin's hard function in k dimensions,
//   f(w) = gamma max_i w_i + alpha |w|^2 / 2,
// with alpha = 1 / (1 + sqrt(k)) and gamma = sqrt(k) alpha. On the unit ball it
// is 1-Lipschitz, and its least value is -alpha / 2.
//
// Ties go to the lowest index, so each subgradient shows at most one new
// coordinate. A method that starts at 0 and stays in the span of its
// subgradients therefore finds no value below 0 in its first k decisions.
#include <algorithm>
#include <cmath>
#include <limits>

#include "adversaries/kinds.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class ResistingOracle final : public Adversary {
 public:
  explicit ResistingOracle(const Settings& settings)
      : alpha_(1 / (1 + std::sqrt(settings.dimension))),
        gamma_(std::sqrt(settings.dimension) * alpha_),
        bound_applies_(settings.rounds <= settings.dimension) {}

  void Play(std::span<Player> players) override {
    const Vector& decision = players[0].decision;
    const int largest = ArgMax(decision);
    const double value =
        gamma_ * decision[largest] + alpha_ * Dot(decision, decision) / 2;
    best_value_ = std::min(best_value_, value);

    Vector subgradient(decision.size());
    subgradient[largest] = gamma_;
    AddScaled(alpha_, decision, subgradient);
    v1::OracleLosses& oracle = *players[0].losses.mutable_oracle();
    oracle.add_values(value);
    oracle.set_strong_convexity(alpha_);
    AppendRow(subgradient, *oracle.mutable_subgradients());
  }

  std::vector<Figure> Figures(const Outcome& /*outcome*/) const override {
    return {{"error", best_value_ + alpha_ / 2},
            {"forced_error", bound_applies_ ? alpha_ / 2 : 0}};
  }

 private:
  double alpha_;
  double gamma_;
  bool bound_applies_;  // the rounds are too few to find every coordinate
  double best_value_ = std::numeric_limits<double>::infinity();
};

}  // namespace

Kind ResistingOracleKind() {
  return {.name = "resisting-oracle",
          .summary = "Shows a minimiser one coordinate a round",
          .spec = "domain { ball { radius: 1 } }",
          .dimension_follows_rounds = true,
          .make = Make<ResistingOracle>};
}

}  // namespace oco::adversaries
