// What the adversaries force on every learner, by the tests' own sums.
#include <numbers>

#include "tests/adversaries/local_game.h"

namespace oco::test {
namespace {

TEST(Orthogonal, ForcesRegretRootTOnEveryLearner) {
  for (const char* algorithm :
       {"ogd {}", "ogd { step { constant: 5 } }", "dual_averaging {}",
        "adagrad {}", "distance_over_gradients {}", "follow_the_leader {}",
        "ons {}", "nesterov { smoothness: 1 }"}) {
    for (const char* dimension : {"dimension: 3", "dimension: 8"}) {
      SCOPED_TRACE(Using(algorithm) + dimension);
      const LocalGame game("orthogonal", Using(algorithm) + dimension, 400);
      for (const v1::Losses& losses : game.side().losses) {
        ASSERT_NEAR(Norm(ToVector(losses.linear().values())), 1, 1e-12);
      }
      const auto [paid, sum] = game.side().LinearTotals();
      EXPECT_NEAR(paid + Norm(sum), 20, 1e-9);
      EXPECT_NEAR(game.side().player.reply().regret().lower(), 20, 1e-9);
    }
  }
}

// On [-1, 1] the mean regret is the mean of |S_T|, about sqrt(2 T / pi).
TEST(RandomSigns, MeanRegretGrowsAsRootT) {
  constexpr int kSeeds = 200;
  for (const int rounds : {25, 400}) {
    double mean = 0;
    for (int seed = 0; seed < kSeeds; ++seed) {
      const LocalGame game("random-signs",
                           "dimension: 1 domain { box { lower: -1 upper: 1 } }",
                           rounds, seed);
      const auto [paid, sum] = game.side().LinearTotals();
      mean += (paid + std::abs(sum[0])) / kSeeds;
    }
    EXPECT_NEAR(mean / std::sqrt(rounds), std::sqrt(2 / std::numbers::pi), 0.15)
        << rounds;
  }
}

// The mean of the largest of n standard normals is 1.03 for 4 and 2.34 for 64:
// between 0.8 and 1.2 times sqrt(ln n).
TEST(RandomSigns, MeanRegretGrowsAsRootTLogN) {
  constexpr int kSeeds = 100;
  constexpr int kRounds = 144;
  for (const auto& [experts, largest] : {std::pair(4, 1.03), {64, 2.34}}) {
    double mean = 0;
    for (int seed = 0; seed < kSeeds; ++seed) {
      const LocalGame game(
          "random-signs",
          Using("hedge {}") + "dimension: " + std::to_string(experts), kRounds,
          seed);
      mean += game.side().RegretAgainstBestExpert() / kSeeds;
    }
    EXPECT_NEAR(mean / std::sqrt(kRounds), largest, 0.2) << experts;
  }
}

TEST(Alternating, CostsFollowTheLeaderOneARound) {
  const LocalGame game("alternating", Using("follow_the_leader {}"), 1000);
  EXPECT_DOUBLE_EQ(game.side().RegretAgainstBestExpert(), 999.5);
  EXPECT_FALSE(game.side().player.reply().regret().has_guarantee());
}

TEST(PunishTheFavourite, GivesFollowTheLeaderLinearRegret) {
  const LocalGame game("punish-the-favourite",
                       Using("follow_the_leader {}") + "dimension: 2", 1000);
  // It pays at least 1 and 1/2 in turn, however it breaks ties.
  EXPECT_GE(game.side().RegretAgainstBestExpert(), 1000 / 4.0);
}

// With D^2 = 2 and |g|^2 <= 2, the step 1 / sqrt(t) promises 3 sqrt(T).
TEST(AlternatingAndPunishing, LeaveShrinkingStepsSublinearRegret) {
  for (const char* name : {"alternating", "punish-the-favourite"}) {
    for (const char* algorithm :
         {"ogd {}", "dual_averaging {}", "hedge {}", "multiscale {}",
          "ogd { step { inverse_sqrt: 1 } }",
          "dual_averaging { step { inverse_sqrt: 1 } }",
          "hedge { step { inverse_sqrt: 1 } }"}) {
      const LocalGame game(name, Using(algorithm), 2500);
      const double regret = game.side().RegretAgainstBestExpert();
      EXPECT_LE(regret, 3 * 50) << name << ", " << algorithm;
      EXPECT_LE(regret, game.side().player.reply().regret().guarantee())
          << name << ", " << algorithm;
    }
  }
}

// With R = G = 1 and T = 99, k is 100, gamma 10/11 and alpha 1/11. The least
// value is -1/22, where every coordinate is -1/10.
double ResistingError(const Vector& w) {
  return 10.0 / 11 * std::ranges::max(w) + Dot(w, w) / 22 + 1.0 / 22;
}

TEST(ResistingOracle, HoldsOffMethodsInTheSpanOfTheirSubgradients) {
  for (const char* algorithm :
       {"ogd {}", "ogd { step { strongly_convex {} } }",
        "ogd { step { polyak { optimal_value: -0.04545454545 } } }",
        "dual_averaging {}", "distance_over_gradients {}", "line_search {}",
        "nesterov { smoothness: 1 }",
        "heavy_ball { step { constant: 0.1 } momentum: 0.9 }"}) {
    SCOPED_TRACE(algorithm);
    const LocalGame game("resisting-oracle", Using(algorithm), 99);
    const Side& side = game.side();
    double least = HUGE_VAL;
    for (size_t t = 0; t < side.losses.size(); ++t) {
      const v1::OracleLosses& oracle = side.losses[t].oracle();
      const double error = ResistingError(side.decisions[t]);
      ASSERT_NEAR(oracle.values(0) + 1.0 / 22, error, 1e-12);
      ASSERT_LE(Norm(ToVector(oracle.subgradients().values())), 1 + 1e-12);
      least = std::min(least, error);
    }
    EXPECT_GE(std::min(least, ResistingError(side.player.decision())),
              1 / (2 * (1 + std::sqrt(100))) - 1e-15);
    EXPECT_NEAR(game.Figure("error"), least, 1e-12);
    EXPECT_NEAR(game.Figure("forced_error"), 1.0 / 22, 1e-12);
  }
}

TEST(ResistingOracle, YieldsOnceEveryCoordinateHasBeenShown) {
  const LocalGame game(
      "resisting-oracle",
      Using("ogd { step { strongly_convex {} } }") + "dimension: 4", 2000);
  EXPECT_EQ(game.Figure("forced_error"), 0);
  EXPECT_NEAR(game.Figure("error"), 0, 1e-3);
}

// The centres have length 1, and the best decision is their mean.
double QuadraticRegret(const Side& side) {
  double paid = 0;
  Vector minus_sum(side.decisions[0].size());
  for (size_t t = 0; t < side.losses.size(); ++t) {
    const Vector slope = ToVector(side.losses[t].quadratic().linear().values());
    const Vector& w = side.decisions[t];
    paid += Dot(w, w) / 2 + Dot(slope, w);
    AddScaled(1, slope, minus_sum);
  }
  return paid + Dot(minus_sum, minus_sum) / (2.0 * side.losses.size());
}

TEST(MovingQuadratics, LeaveTheStronglyConvexStepLogarithmicRegret) {
  for (const int rounds : {10, 10000}) {
    const LocalGame game("moving-quadratics", "", rounds);
    // G = 2 and mu = 1.
    EXPECT_LE(QuadraticRegret(game.side()), 2 * (1 + std::log(rounds)));
  }
}

// Even the posterior mean, which is best on average, expects 1 / (3 (t + 1))
// more in round t than the true mean; and hindsight gains 1/3 on that.
TEST(MovingQuadratics, ForceLogarithmicRegretOnAverage) {
  constexpr int kSeeds = 20;
  for (const char* algorithm :
       {"ogd { step { strongly_convex {} } }",
        "ogd { step { inverse_linear: 1 } }", "dual_averaging {}"}) {
    for (const int rounds : {10, 500}) {
      double mean = 0;
      for (int seed = 0; seed < kSeeds; ++seed) {
        const LocalGame game("moving-quadratics",
                             Using(algorithm) + "dimension: 30", rounds, seed);
        mean += QuadraticRegret(game.side()) / kSeeds;
      }
      EXPECT_GE(mean, std::log(rounds + 2) / 3) << algorithm << ", " << rounds;
    }
  }
}

}  // namespace
}  // namespace oco::test
