// The update rules, against hand calculations and plain restatements.
#include <algorithm>

#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

std::string OnInterval(const std::string& algorithm) {
  return "dimension: 1 domain { box { lower: -1 upper: 1 } } algorithm { " +
         algorithm + " }";
}

TEST(OgdTest, FollowsItsRuleAndItsBound) {
  TestLearner learner(OnInterval("ogd { step { inverse_sqrt: 0.5 } }"));
  const v1::RevealResponse reply = learner.Play(Linear({{1}, {4}, {-1}}));
  // 0, -0.5, clamped to -1, and then up by the third step.
  EXPECT_THAT(ToVector(reply.costs()), Near({0, -2, 1}));
  const double last = 0.5 / std::sqrt(3);
  EXPECT_THAT(learner.weights(), Near({-1 + last}));
  EXPECT_NEAR(reply.regret().guarantee(),
              4 / (2 * last) + (0.5 + 8 / std::sqrt(2) + last) / 2, 1e-12);
}

TEST(OgdTest, TunesItsStepFromTheDiameterAndTheGradients) {
  TestLearner learner(OnInterval("ogd {}"));
  EXPECT_EQ(learner.Play(Linear({{0}})).regret().guarantee(), 0);
  learner.Play(Linear({{3}, {-4}}));
  EXPECT_THAT(learner.weights(), Near({-1 + 4 * 2 / std::sqrt(2 * 25)}));
}

TEST(OgdTest, ASimultaneousBatchTakesOneStepOnTheMean) {
  TestLearner learner(OnInterval("ogd { step { inverse_sqrt: 0.1 } }"));
  const v1::RevealResponse reply =
      learner.Play(Linear({{1}, {3}}), "simultaneous: true");
  EXPECT_THAT(ToVector(reply.costs()), Near({0, 0}));
  EXPECT_THAT(learner.weights(), Near({-0.2}));
  EXPECT_EQ(reply.next().round(), 3);
  EXPECT_NEAR(reply.regret().guarantee(), 2 * (4 / 0.2 + 0.1 * 4 / 2), 1e-12);
}

TEST(OgdTest, WithoutBoundsItsTheoremHoldsAgainstAComparator) {
  for (const char* step : {"constant: 0.5", "inverse_sqrt: 0.5"}) {
    TestLearner learner(absl::StrCat(
        "dimension: 1 domain { unconstrained {} } algorithm { ogd { step { ",
        step, " } } }"));
    // Far out and back, which a bound through |u - w_1| alone would miss.
    learner.Play(Linear(std::vector(400, Vector{1})));
    learner.Play(Linear(std::vector(400, Vector{-1})));
    const auto request = Parse<v1::GetRegretRequest>("comparator: 1");
    const v1::RegretReport report =
        Must(learner->ViewForHindsight(request, {})).report;
    EXPECT_FALSE(report.regret().has_guarantee());
    EXPECT_GT(report.regret().cumulative_loss(), 100);
    EXPECT_GE(report.comparator_guarantee(), report.regret().cumulative_loss());
  }
}

TEST(DualAveragingTest, ProjectsTheSumAndCountsTheFirstSubgradientOnce) {
  TestLearner learner(
      OnInterval("dual_averaging { step { inverse_sqrt: 0.5 } }"));
  const v1::RevealResponse reply = learner.Play(Linear({{1}, {4}, {-4}}));
  EXPECT_THAT(ToVector(reply.costs()), Near({0, -2, 4}));
  const double last = 0.5 / std::sqrt(3);
  EXPECT_THAT(learner.weights(), Near({-last}));
  EXPECT_NEAR(reply.regret().guarantee(),
              4 / (2 * last) + (0.5 + 8 + 8 / std::sqrt(2)) / 2, 1e-12);
}

TEST(HedgeTest, WeighsItsPriorByTheExponentialOfTheLosses) {
  TestLearner learner(
      "dimension: 2 domain { simplex {} } initial: [0.2, 0.8]"
      "algorithm { hedge { step { inverse_sqrt: 1 } } }");
  const v1::Regret regret = learner.Play(Linear({{0, 1}, {1, 3}})).regret();
  const double odds = 4 * std::exp(-3 / std::sqrt(2));
  EXPECT_THAT(learner.weights(), Near({1 / (1 + odds), odds / (1 + odds)}));
  EXPECT_NEAR(regret.guarantee(), std::log(5) * std::sqrt(2) + (1 + 4) / 8.0,
              1e-12);
}

TEST(HedgeTest, WithNoStepItIsAdaHedge) {
  TestLearner learner(
      "dimension: 3 domain { simplex {} } algorithm { hedge {} }");
  std::mt19937_64 random(2);
  Vector totals(3);
  double gap = 0;
  Vector w(3, 1.0 / 3);
  for (int t = 0; t < 200; ++t) {
    const Vector loss = Gaussian(random, 3);
    double mix = *std::min_element(loss.begin(), loss.end());
    if (gap > 0) {
      const double step = std::log(3) / gap;
      double sum = 0;
      for (int i = 0; i < 3; ++i) sum += w[i] * std::exp(-step * loss[i]);
      mix = -std::log(sum) / step;
    }
    gap += Inner(loss, w) - mix;
    for (int i = 0; i < 3; ++i) {
      w[i] = std::exp(-std::log(3) / gap * (totals[i] += loss[i]));
    }
    const double sum = w[0] + w[1] + w[2];
    for (double& weight : w) weight /= sum;
    ASSERT_NEAR(learner.Play(Linear({loss})).regret().guarantee(), 2 * gap,
                1e-9);
    ASSERT_THAT(learner.weights(), Near(w, 1e-10));
  }
}

TEST(FtrlProximalTest, ItsL1TermHoldsAWeightAtZeroAndIsNotCharged) {
  TestLearner learner(OnInterval("ftrl_proximal { alpha: 0.5 l1: 3.5 }"));
  learner.Play(Linear({{3}}));
  EXPECT_EQ(learner.weights()[0], 0);
  learner.Play(Linear({{4}}));
  EXPECT_THAT(learner.weights(), Near({-(7 - 3.5) * 0.5 / (1 + 5)}));
  EXPECT_EQ(learner.Play(Linear({{0}})).costs(0), 0);
}

TEST(CoinBettingTest, StakesAsKrichevskyAndTrofimovAndClippingVoidsItsBound) {
  TestLearner learner(
      "dimension: 1 domain { box { lower: -9 upper: 9 } } algorithm { "
      "coin_betting {} }");
  // It stakes 0, 1/2 of 1, and 2/3 of 3/2, and then has 5/2.
  const v1::RevealResponse reply = learner.Play(Linear({{-1}, {-1}, {-1}}));
  EXPECT_THAT(ToVector(reply.costs()), Near({0, -0.5, -1}));
  EXPECT_THAT(learner.weights(), Near({0.75 * 2.5}));
  EXPECT_TRUE(reply.regret().has_guarantee());
  EXPECT_FALSE(learner.Play(Linear({{2}})).regret().has_guarantee());
}

TEST(RidgeTest, SolvesTheNormalEquations) {
  TestLearner learner(
      "dimension: 2 domain { unconstrained {} } algorithm { ridge { "
      "regularization: 2 } }");
  learner.Play(Squared({{1, 0}, {1, 1}, {0, 2}}, {1, 3, 4}));
  // (4 1; 1 7) w = (4, 11)
  EXPECT_THAT(learner.weights(), Near({17.0 / 27, 40.0 / 27}));
}

TEST(RidgeTest, ForgettingFollowsAChangeAndSurvivesAnUnusedFeature) {
  TestLearner learner(
      "dimension: 2 domain { unconstrained {} } algorithm { ridge { "
      "forgetting: 0.1 } }");
  learner.Play(Squared(std::vector(20000, Vector{1, 0}), Vector(20000, 5)));
  learner.Play(Squared(std::vector(100, Vector{1, 0}), Vector(100, -5)));
  EXPECT_THAT(learner.weights(), Near({-5, 0}, 1e-3));
}

TEST(BlockwiseTest, EachSimplexLearnsAloneAboveTheFloor) {
  TestLearner learner(
      "dimension: 4 domain { simplex_product { sizes: [2, 2] floor: 0.1 } }"
      "algorithm { hedge { step { constant: 1 } } }");
  learner.Play(Linear({{0, 1, 900, 0}}));
  const double first = 0.1 + 0.8 / (1 + std::exp(-1));
  EXPECT_THAT(learner.weights(), Near({first, 1 - first, 0.1, 0.9}));
}

TEST(MinimizerTest, AnAbsurdStepDoesNotPassForConvergence) {
  for (const char* step : {"1e-20", "1e9"}) {
    TestLearner learner(
        OnInterval(absl::StrCat("ogd { step { constant: ", step, " } }")) +
        "initial: 0.5 minimizer { gradient_tolerance: 1e-3 }");
    EXPECT_FALSE(learner.Play(Linear({{1}})).progress().converged()) << step;
  }
}

TEST(RunningIntervalTest, CurvedLossesGiveTheBestExpertAndTheLinearisedRegret) {
  TestLearner learner("dimension: 2 domain { simplex {} }");
  // It predicts 2 with slope -2: the gradient is (0, -8).
  const v1::Regret regret = learner.Play(Squared({{0, 4}}, {3})).regret();
  EXPECT_EQ(regret.cumulative_loss(), 1);
  EXPECT_EQ(regret.lower(), 0);
  EXPECT_EQ(regret.upper(), 4);
}

TEST(RunningIntervalTest,
     AnOracleLeavesOnlyTheUpperEndAndANonConvexOneNothing) {
  TestLearner learner(OnInterval("ogd {}"));
  v1::Regret regret =
      learner.Play("oracle { values: 7 subgradients { values: 2 } }").regret();
  EXPECT_EQ(regret.cumulative_loss(), 7);
  EXPECT_FALSE(regret.has_lower());
  EXPECT_EQ(regret.upper(), 2);
  regret = learner
               .Play(
                   "oracle { values: 1 subgradients { values: 2 } non_convex: "
                   "true }")
               .regret();
  EXPECT_FALSE(regret.has_lower() || regret.has_upper() ||
               regret.has_guarantee());
}

TEST(RunningIntervalTest, CurvatureBoundsRegretWithoutConstraints) {
  TestLearner learner("dimension: 1 domain { unconstrained {} }");
  // (w - 3)^2 at 0 costs 9, and its minimum is 0.
  const char* parabola =
      "quadratic { curvatures: 2 linear { values: -6 } constants: 9 }";
  EXPECT_NEAR(learner.Play(parabola).regret().upper(), 9, 1e-12);
  EXPECT_FALSE(learner.Play(Linear({{1}})).regret().has_upper());
}

}  // namespace
}  // namespace oco::learning
