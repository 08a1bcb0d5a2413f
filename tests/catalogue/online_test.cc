// Regret bounds, checked on the tests' own sums.
#include "adversaries/random.h"
#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

TEST(StronglyConvexOgd, RegretIsLogarithmic) {
  constexpr double kLeastMu = 0.5;
  Player player =
      MakeMinimizer(3, kUnitBall, "ogd { step { strongly_convex {} } }");
  adversaries::Random random(1);
  // The losses are mu |w|^2 / 2 + <b, w>, so these give the best total.
  double total_mu = 0;
  Vector total_b(3);
  double paid = 0;
  double largest_gradient = 0;
  for (int round = 1; round <= 3000; ++round) {
    const double mu = random.Uniform(kLeastMu, 2);
    Vector b(3);
    AddScaled(-mu, random.Uniforms(3, -0.2, 0.5), b);
    const Vector w = player.decision();
    Vector gradient = b;
    AddScaled(mu, w, gradient);
    paid += mu * Dot(w, w) / 2 + Dot(b, w);
    total_mu += mu;
    AddScaled(1, b, total_b);
    largest_gradient = std::max(largest_gradient, Norm(gradient));

    v1::Losses losses;
    AppendRow(b, *losses.mutable_quadratic()->mutable_linear());
    losses.mutable_quadratic()->add_curvatures(mu);
    player.Reveal(losses);

    const double regret = paid + Dot(total_b, total_b) / (2 * total_mu);
    ASSERT_LE(regret, std::pow(largest_gradient, 2) * (1 + std::log(round)) /
                          (2 * kLeastMu));
    ASSERT_LE(regret, player.reply().regret().guarantee() + 1e-9);
    // With the step 1 / (sum of mu), the decision is the best so far.
    ASSERT_NEAR(player.decision()[0], -total_b[0] / total_mu, 1e-9);
  }
}

// sqrt(2) D times the sum over coordinates of the root of the summed squares.
double AdaGradBound(double width, const Vector& squares) {
  double bound = 0;
  for (const double sum : squares) bound += width * std::sqrt(2 * sum);
  return bound;
}

TEST(AdaGrad, RegretFollowsEachCoordinatesOwnGradients) {
  const Vector scales = Spectrum(6, 100, 0.001);
  Player player = MakeMinimizer(6, kCube, "adagrad {}");
  adversaries::Random random(2);
  Vector paid(6);
  Vector sum(6);
  Vector squares(6);
  for (int round = 0; round < 2000; ++round) {
    Vector gradient = random.Uniforms(6, -0.8, 1);
    for (int i = 0; i < 6; ++i) {
      gradient[i] *= scales[i];
      paid[i] += gradient[i] * player.decision()[i];
      sum[i] += gradient[i];
      squares[i] += gradient[i] * gradient[i];
    }
    player.Reveal(LinearLoss(gradient));
  }
  // A box is a product, so the bound holds for each coordinate alone. One step
  // for all would break it on the smallest.
  for (int i = 0; i < 6; ++i) {
    EXPECT_LE(paid[i] + std::abs(sum[i]), AdaGradBound(2, {squares[i]})) << i;
  }
  EXPECT_LE(player.reply().regret().guarantee(),
            AdaGradBound(2, squares) * (1 + 1e-9));
}

// The Euclidean projection would settle at -(1, 1) / sqrt(2), and lose 0.23 a
// round.
TEST(AdaGrad, ProjectsInItsOwnMetric) {
  constexpr int kRounds = 2000;
  const Vector gradient = {1, 0.1};
  Player player = MakeMinimizer(2, kUnitBall, "adagrad {}");
  double regret = 0;
  for (int round = 0; round < kRounds; ++round) {
    regret += Dot(gradient, player.decision()) + Norm(gradient);
    player.Reveal(LinearLoss(gradient));
  }
  EXPECT_LE(regret, AdaGradBound(2, {kRounds * 1.0, kRounds * 0.01}));
  EXPECT_NEAR(player.decision()[1], -0.1 / Norm(gradient), 1e-3);
}

// The bound of Orabona and Pal (2016), for a first stake of 1.
TEST(CoinBetting, RegretGrowsWithTheComparatorWithoutKnowingIt) {
  constexpr double kRounds = 4000;
  for (const double u : {0.1, -10.0, 1e3, -1e6}) {
    Player player = MakeMinimizer(1, kWholeSpace, "coin_betting {}");
    double regret = 0;
    for (int round = 0; round < kRounds; ++round) {
      regret += std::abs(player.decision()[0] - u);
      v1::Losses losses;
      v1::PredictionLosses& absolute = *losses.mutable_prediction();
      absolute.set_function(v1::PredictionLosses::FUNCTION_ABSOLUTE);
      absolute.mutable_features()->add_values(1);
      absolute.add_targets(u);
      player.Reveal(losses);
    }
    const double logarithm = std::log(1 + 24 * std::pow(kRounds * u, 2));
    EXPECT_LE(regret, std::abs(u) * std::sqrt(kRounds * logarithm) + 1) << u;
    const v1::RegretReport report = player.Solve({u});
    EXPECT_NEAR(report.comparator_regret(), regret, 1e-9 * regret);
    EXPECT_LE(regret, report.comparator_guarantee()) << u;
  }
}

TEST(CoinBetting, AClippedGradientUnsetsTheGuarantee) {
  const std::string algorithm = "coin_betting { gradient_bound: 2 }";
  Player within = MakeMinimizer(1, kCube, algorithm);
  Player beyond = MakeMinimizer(1, kCube, algorithm);
  within.Reveal(LinearLoss({2}));
  beyond.Reveal(LinearLoss({50}));
  EXPECT_LT(within.decision()[0], 0);
  EXPECT_EQ(beyond.decision(), within.decision());
  EXPECT_TRUE(within.Solve({0.5}).has_comparator_guarantee());
  EXPECT_FALSE(beyond.Solve({0.5}).has_comparator_guarantee());
  EXPECT_FALSE(beyond.reply().regret().has_guarantee());
}

// Uncapped, wealth would nearly double every round, and overflow by 1,100.
TEST(CoinBetting, WealthStaysFiniteWhenEveryBetWins) {
  Player player = MakeMinimizer(1, kWholeSpace, "coin_betting {}");
  for (int round = 0; round < 3000; ++round) player.Reveal(LinearLoss({-1}));
  EXPECT_GT(player.decision()[0], 1e6);
  EXPECT_TRUE(std::isfinite(player.decision()[0]));
  EXPECT_TRUE(std::isfinite(player.reply().regret().cumulative_loss()));
}

}  // namespace
}  // namespace oco::test
