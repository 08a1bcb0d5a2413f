// Rates on one fixed Lipschitz objective, whose least value is 0.
#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

class SubgradientTest : public testing::TestWithParam<int> {
 protected:
  const int rounds_ = GetParam();
  const Vector centre_ = Centre();
  // R G / sqrt(T), with G = 1.
  const double rate_ = Norm(centre_) / std::sqrt(rounds_);
};

INSTANTIATE_TEST_SUITE_P(Horizons, SubgradientTest,
                         testing::Values(10, 100, 10000));

TEST_P(SubgradientTest, KnownHorizonAveragesWithinTheRate) {
  Player player = MakeMinimizer(
      5, kWholeSpace,
      absl::StrFormat("ogd { step { known_horizon { distance: %.17g "
                      "gradient_bound: 1 rounds: %d } } }",
                      Norm(centre_), rounds_));
  const Objective f = Kinked(centre_);
  const std::vector<Vector> played = Minimize(player, f, rounds_);
  double total = 0;
  for (const Vector& w : played) total += f(w).value;
  EXPECT_LE(total / rounds_, rate_);
  EXPECT_LE(f(player.Solution(v1::Solution::OUTPUT_AVERAGE)).value, rate_);
  // The step is that same number, and the first subgradient has length 1.
  EXPECT_NEAR(Norm(played[1]), rate_, 1e-12);
}

TEST_P(SubgradientTest, StrongConvexityGivesErrorOfOrderOneOverT) {
  constexpr double kMu = 2;
  Player player =
      MakeMinimizer(5, kUnitBall, WithStep("ogd", "inverse_linear", 2 / kMu));
  const Objective f = Kinked(centre_, kMu);
  double largest = 0;
  for (const Vector& w : Minimize(player, f, rounds_)) {
    largest = std::max(largest, Norm(f(w).gradient));
  }
  EXPECT_LE(f(player.Solution(v1::Solution::OUTPUT_WEIGHTED_AVERAGE)).value,
            2 * largest * largest / (kMu * (rounds_ + 1)));
}

TEST_P(SubgradientTest, PolyakStepFindsAPointWithinTheRate) {
  Player player = MakeMinimizer(5, kWholeSpace,
                                "ogd { step { polyak { optimal_value: 7 } } }");
  const Objective f = Kinked(centre_);
  const auto raised = [&](const Vector& w) {
    return Evaluation{f(w).value + 7, f(w).gradient};
  };
  const std::vector<Vector> played = Minimize(player, raised, rounds_);
  EXPECT_LE(f(player.Solution(v1::Solution::OUTPUT_BEST)).value, rate_);
  EXPECT_NEAR(Norm(played[1]), f(played[0]).value, 1e-12);
}

// With weights a_t = t and the step 1 / |a|, on the unit ball, the average is
// within |a| / (sum of a) <= 2 / sqrt(3 T) of the averaged minorant's minimum.
TEST_P(SubgradientTest, WeightedDualAveragingProvesItsOwnError) {
  const double total = rounds_ * (rounds_ + 1.0) / 2;
  const double length = std::sqrt(total * (2 * rounds_ + 1) / 3);
  Player player = MakeMinimizer(
      5, kUnitBall, WithStep("dual_averaging", "constant", 1 / length));
  const Objective f = Kinked(centre_);
  Vector average(5);
  Vector slope(5);
  double offset = 0;
  for (int round = 1; round <= rounds_; ++round) {
    const Evaluation at = f(player.decision());
    AddScaled(round / total, player.decision(), average);
    AddScaled(round / total, at.gradient, slope);
    offset += round / total * (at.value - Dot(at.gradient, player.decision()));
    v1::Losses losses = OracleLoss(at);
    losses.add_weights(round);
    player.Reveal(losses);
  }
  EXPECT_LT(Distance(player.Solution(v1::Solution::OUTPUT_AVERAGE), average),
            1e-9);
  const v1::Progress& progress = player.reply().progress();
  ASSERT_TRUE(progress.has_lower_bound());
  EXPECT_LE(progress.lower_bound(), 1e-12);
  EXPECT_GE(progress.lower_bound(), offset - Norm(slope) - 1e-9);
  EXPECT_LE(f(average).value - progress.lower_bound(),
            2 / std::sqrt(3.0 * rounds_));
}

}  // namespace
}  // namespace oco::test
