// Rates on one fixed smooth objective.
#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

constexpr double kSmoothness = 4;

// Curvatures of every size, so that at any horizon some are still being learnt.
Objective FlatBowl(const Vector& centre) {
  return Bowl(centre, Spectrum(centre.size(), kSmoothness, 1e-6));
}

Player MakeGradientDescent(size_t dimension, double smoothness = kSmoothness) {
  return MakeMinimizer(dimension, kWholeSpace,
                       WithStep("ogd", "smoothness", smoothness));
}

// Or `limit`, if the value never falls so low.
int RoundsToReach(double value, Player& player, const Objective& f, int limit) {
  int rounds = 0;
  for (; rounds < limit && f(player.decision()).value > value; ++rounds) {
    Minimize(player, f, 1);
  }
  return rounds;
}

TEST(GradientDescent, ErrorFallsAsOneOverT) {
  const Vector centre(20, 1);
  const Objective f = FlatBowl(centre);
  Player player = MakeGradientDescent(20);
  for (int round = 1; round <= 1000; ++round) {
    Minimize(player, f, 1);
    ASSERT_LE(f(player.decision()).value,
              kSmoothness * Dot(centre, centre) / (2 * round));
    // The step 1 / L solves the stiffest coordinate at once.
    ASSERT_NEAR(player.decision()[0], 1, 1e-12);
  }
}

TEST(GradientDescent, StrongConvexityShrinksTheDistanceEveryRound) {
  constexpr double kMu = 0.2;
  Player player = MakeGradientDescent(5);
  const std::vector<Vector> played =
      Minimize(player, Bowl(Centre(), Spectrum(5, kSmoothness, kMu)), 200);
  for (size_t t = 1; t < played.size(); ++t) {
    ASSERT_LE(std::pow(Distance(played[t], Centre()), 2),
              (1 - kMu / kSmoothness) *
                  std::pow(Distance(played[t - 1], Centre()), 2));
  }
}

TEST(GradientDescent, WithoutConvexitySomeGradientIsSmall) {
  Player player = MakeGradientDescent(3, /*smoothness=*/2);
  const double first_value = Well(player.decision()).value;
  double least = HUGE_VAL;
  for (int round = 1; round <= 500; ++round) {
    const Evaluation at = Well(player.decision());
    least = std::min(least, Dot(at.gradient, at.gradient));
    player.Reveal(OracleLoss(at, /*convex=*/false));
    ASSERT_LE(least, 2 * 2 * first_value / round);
  }
  const v1::Regret& regret = player.reply().regret();
  EXPECT_FALSE(regret.has_lower() || regret.has_upper() ||
               regret.has_guarantee());
}

TEST(LineSearch, ConvergesWhateverTheSmoothness) {
  for (const char* search :
       {"line_search {}", "line_search { wolfe_curvature: 0.5 }"}) {
    for (const double smoothness : {1e-3, 1.0, 1e5}) {
      Player player = MakeMinimizer(5, kWholeSpace, search);
      Minimize(player, Bowl(Centre(), Spectrum(5, smoothness, smoothness / 10)),
               1000);
      EXPECT_LT(Distance(player.Solution(v1::Solution::OUTPUT_LAST), Centre()),
                1e-6)
          << search << " with L = " << smoothness;
      EXPECT_FALSE(player.reply().regret().has_guarantee());
    }
  }
}

TEST(LineSearch, BacktrackingFindsAMinimiserOnTheBoundary) {
  Player player = MakeMinimizer(3, kCube, "line_search {}");
  Minimize(player, Bowl({3, -0.5, -2}, {300, 100, 50}), 300);
  EXPECT_LT(Distance(player.Solution(v1::Solution::OUTPUT_LAST), {1, -0.5, -1}),
            1e-6);
}

// Along -g, a quadratic is least at the step <g, g> / <g, H g>.
TEST(LineSearch, ATightWolfeConditionGivesTheExactStep) {
  const Objective f = Bowl({1, 1}, {1, 9});  // g = -(1, 9) at the origin
  const double exact = (1.0 + 81) / (1 + 9 * 81);
  Player player =
      MakeMinimizer(2, kWholeSpace, "line_search { wolfe_curvature: 1e-6 }");
  Vector accepted(2);
  for (int round = 0; round < 100 && Norm(accepted) == 0; ++round) {
    Minimize(player, f, 1);
    accepted = player.Solution(v1::Solution::OUTPUT_LAST);
  }
  EXPECT_LT(Distance(accepted, {exact, 9 * exact}), 1e-5);
}

TEST(Acceleration, ErrorFallsAsOneOverTSquared) {
  constexpr int kRounds = 1000;
  const Vector centre(20, 1);
  const Objective f = FlatBowl(centre);
  const auto bound = [&](double rounds) {
    return 2 * kSmoothness * Dot(centre, centre) / (rounds * rounds);
  };
  for (const char* method : {"nesterov", "linear_coupling"}) {
    for (const char* domain : {kWholeSpace, kCube}) {
      Player player = MakeMinimizer(
          20, domain,
          absl::StrFormat("%s { smoothness: %g }", method, kSmoothness));
      for (int round = 1; round <= kRounds; ++round) {
        Minimize(player, f, 1);
        ASSERT_LE(f(player.Solution(v1::Solution::OUTPUT_LAST)).value,
                  bound(round))
            << method << " on " << domain << " in round " << round;
      }
      EXPECT_FALSE(player.reply().regret().has_guarantee());
    }
  }
  // The objective is hard enough to tell the rates apart.
  Player plain = MakeGradientDescent(20);
  Minimize(plain, f, kRounds);
  EXPECT_GT(f(plain.decision()).value, bound(kRounds));
}

// With Polyak's tuning the rounds needed grow as the root of L / mu, here
// 2,500.
TEST(HeavyBall, NeedsFarFewerRoundsOnAnIllConditionedQuadratic) {
  const Objective f = Bowl(Centre(), Spectrum(5, 1, 1 / 2500.0));
  Player heavy = MakeMinimizer(
      5, kWholeSpace,
      absl::StrFormat("heavy_ball { step { constant: %.17g } momentum: %.17g }",
                      4 / std::pow(1 + 1 / 50.0, 2), std::pow(49 / 51.0, 2)));
  Player plain = MakeGradientDescent(5, /*smoothness=*/1);
  EXPECT_LT(10 * RoundsToReach(1e-12, heavy, f, 50000),
            RoundsToReach(1e-12, plain, f, 50000));
  EXPECT_FALSE(heavy.reply().regret().has_guarantee());
}

}  // namespace
}  // namespace oco::test
