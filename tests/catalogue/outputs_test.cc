// The answers of a minimiser, and its stopping test.
#include <map>

#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

TEST(OnlineToBatch, EachOutputFollowsItsDefinition) {
  constexpr int kRounds = 30;
  const Objective f = Kinked(Centre());
  Player player =
      MakeMinimizer(5, kUnitBall, WithStep("ogd", "inverse_sqrt", 0.7));
  const std::vector<Vector> played = Minimize(player, f, kRounds);
  Vector average(5);
  Vector weighted(5);
  for (int t = 1; t <= kRounds; ++t) {
    AddScaled(1.0 / kRounds, played[t - 1], average);
    AddScaled(2.0 * t / (kRounds * (kRounds + 1)), played[t - 1], weighted);
  }
  const Vector best =
      std::ranges::min(played, {}, [&](const Vector& w) { return f(w).value; });

  using Solution = v1::Solution;
  EXPECT_EQ(player.Solution(Solution::OUTPUT_LAST), player.decision());
  EXPECT_EQ(player.Solution(Solution::OUTPUT_BEST), best);
  EXPECT_LT(Distance(player.Solution(Solution::OUTPUT_AVERAGE), average),
            1e-12);
  EXPECT_LT(
      Distance(player.Solution(Solution::OUTPUT_WEIGHTED_AVERAGE), weighted),
      1e-12);
}

// The steps 12/2, 12/3 and 12/4 take w through 0, 6 and 10.
TEST(OnlineToBatch, TheRandomIterateIsDrawnInProportionToItsStep) {
  constexpr int kDraws = 4000;
  std::map<double, double> shares;
  for (int seed = 0; seed < kDraws; ++seed) {
    Player player =
        MakeMinimizer(1, kWholeSpace, WithStep("ogd", "inverse_linear", 12),
                      absl::StrFormat("seed: %d", seed));
    Minimize(player, Kinked({100}), 3);
    shares[player.Solution(v1::Solution::OUTPUT_RANDOM)[0]] += 1.0 / kDraws;
  }
  const auto share = [](double w, double expected) {
    return testing::Pair(testing::DoubleEq(w),
                         testing::DoubleNear(expected, 0.03));
  };
  EXPECT_THAT(shares,
              testing::ElementsAre(share(0, 6.0 / 13), share(6, 4.0 / 13),
                                   share(10, 3.0 / 13)));
}

TEST(OnlineToBatch, TheAveragesErrorIsAtMostRegretOverT) {
  constexpr int kRounds = 400;
  const Objective f = Kinked(Centre(), /*mu=*/1);
  for (const char* algorithm :
       {"ogd {}", "dual_averaging {}", "adagrad {}", "follow_the_leader {}"}) {
    Player player = MakeMinimizer(5, kCube, algorithm);
    double regret = 0;
    for (const Vector& w : Minimize(player, f, kRounds)) regret += f(w).value;
    EXPECT_LE(f(player.Solution(v1::Solution::OUTPUT_AVERAGE)).value,
              regret / kRounds)
        << algorithm;
    EXPECT_LE(regret, player.reply().regret().upper()) << algorithm;
  }
}

TEST(Stopping, TheReplySaysWhenTheProvedGapIsSmall) {
  const Objective f = Kinked(Centre());
  Player player = MakeMinimizer(5, kUnitBall, "ogd {}", "gap_tolerance: 0.02");
  const v1::RevealResponse& reply = player.reply();
  while (!reply.progress().converged()) {
    ASSERT_LT(reply.regret().rounds(), 50000);
    Minimize(player, f, 1);
    ASSERT_EQ(reply.progress().converged(), reply.progress().gap() <= 0.02);
    ASSERT_LE(f(player.Solution(v1::Solution::OUTPUT_BEST)).value,
              reply.progress().gap() + 1e-12);
  }
  EXPECT_GT(reply.regret().rounds(), 1);
}

TEST(Stopping, CurvatureProvesTheSameBoundsFarFromTheOrigin) {
  constexpr double kFar = 1e9;
  const Objective f = Bowl({kFar}, {1});
  Player player(absl::StrFormat(
      "dimension: 1 domain { %s } initial: %.17g algorithm { %s } "
      "minimizer { gap_tolerance: 1e-6 }",
      kWholeSpace, kFar + 1, WithStep("ogd", "constant", 0.1)));
  for (int round = 0; round < 50; ++round) {
    v1::Losses losses = OracleLoss(f(player.decision()));
    losses.mutable_oracle()->set_strong_convexity(1);
    player.Reveal(losses);
    // The bent tangents are the objective itself, whose least value is 0.
    const v1::RevealResponse& reply = player.reply();
    ASSERT_NEAR(reply.regret().upper(), reply.regret().cumulative_loss(), 1e-9);
    ASSERT_NEAR(reply.progress().lower_bound(), 0, 1e-9);
    ASSERT_FALSE(reply.progress().converged());
  }
}

// The minimiser lies on the boundary, where the gradient itself stays large.
TEST(Stopping, TheReplySaysWhenTheGradientMappingIsSmall) {
  constexpr double kStep = 0.25;
  const Objective f = Bowl({2, 0.5}, {4, 1});
  Player player = MakeMinimizer(2, kCube, WithStep("ogd", "constant", kStep),
                                "gradient_tolerance: 1e-6");
  const v1::RevealResponse& reply = player.reply();
  while (!reply.progress().converged()) {
    ASSERT_LT(reply.regret().rounds(), 100);
    const Vector w = Minimize(player, f, 1).front();
    Vector next = w;
    AddScaled(-kStep, f(w).gradient, next);
    for (double& x : next) x = std::clamp(x, -1.0, 1.0);
    const double mapping = Distance(w, next) / kStep;
    ASSERT_NEAR(reply.progress().gradient_mapping(), mapping, 1e-12);
    ASSERT_EQ(reply.progress().converged(), mapping <= 1e-6);
  }
  EXPECT_LT(Distance(player.decision(), {1, 0.5}), 1e-6);
}

}  // namespace
}  // namespace oco::test
