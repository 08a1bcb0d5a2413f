// Cases solved by hand, and the solve's limits.
#include <cmath>
#include <random>

#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr const char* kTwoAssets = "dimension: 2 domain { simplex {} }";
constexpr const char* kWealth = "function: FUNCTION_LOG_WEALTH";

// Plays the absolute errors of a constant from 1, ..., 2001. Their least sum,
// at the median, is kSumAroundMedian.
constexpr double kSumAroundMedian = 1000 * 1001;
RecordedLearner PlayMedian(int batch_size = 2001) {
  RecordedLearner learner(
      "dimension: 1 domain { box { lower: 0 upper: 5000 } }");
  Vector targets;
  for (int t = 0; t < 2001; ++t) {
    targets.push_back(1 + t * 7 % 2001);
    if (targets.size() < batch_size) continue;
    learner.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE",
                                   std::vector(batch_size, Vector{1}),
                                   std::exchange(targets, {})));
  }
  return learner;
}

TEST(Solve, RebalancingBeatsBothAssets) {
  RecordedLearner learner(std::string(kTwoAssets) + " initial: [0.9, 0.1]");
  learner.Reveal(MakePredictions(kWealth, {{1, 2}, {1, 0.5}}, {}));
  const v1::RegretReport report = learner.Solve();
  ExpectSolved(report, -std::log(1.125));
  EXPECT_THAT(report.best_decision(),
              ElementsAre(DoubleNear(0.5, 1e-4), DoubleNear(0.5, 1e-4)));
}

TEST(Solve, AWeightHeldAtItsBoundHasNoRegret) {
  RecordedLearner learner("dimension: 1 domain { box { lower: 0 upper: 1 } }");
  learner.Reveal(MakePredictions("function: FUNCTION_SQUARED",
                                 std::vector(10, Vector{1}), Vector(10, -1)));
  const v1::RegretReport report = learner.Solve();
  EXPECT_TRUE(report.converged());
  EXPECT_EQ(report.regret().lower(), 0);
  EXPECT_EQ(report.regret().upper(), 0);
  EXPECT_THAT(report.best_decision(), ElementsAre(0));
}

TEST(Solve, IdenticalExpertsLeaveNoRegret) {
  RecordedLearner learner(kTwoAssets);
  learner.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE",
                                 {{100, 100}, {3, 3}}, {0, 4}));
  ExpectSolved(learner.Solve(), 101);
}

TEST(Solve, ALearnerWithNoRoundsHasNoRegret) {
  for (const char* domain : {"simplex {}", "unconstrained {}"}) {
    ExpectSolved(
        RecordedLearner(absl::StrCat("dimension: 3 domain {", domain, "}"))
            .Solve(),
        0);
  }
}

TEST(Solve, LinearLossesHaveEqualEnds) {
  RecordedLearner learner("dimension: 2 domain { ball { radius: 2 } }");
  learner.Reveal("linear { width: 2 values: [1, 3, 2, 1] }");
  const v1::RegretReport report = learner.Solve();
  ExpectSolved(report, -10);
  EXPECT_EQ(report.regret().lower(), report.regret().upper());
}

TEST(Solve, AssetsThatAreWipedOutInTurnAreHeldInProportion) {
  // -3 ln u - ln(1 - u) is least at u = 3/4, and infinite at each vertex.
  RecordedLearner learner(std::string(kTwoAssets) +
                          " algorithm { hedge { step { constant: 0.1 } } }");
  learner.Reveal(
      MakePredictions(kWealth, {{1, 0}, {1, 0}, {0, 1}, {1, 0}}, {}));
  const v1::RegretReport report =
      learner.Solve("comparator: [1, 0]", {.warm_start = {0, 1}});
  ExpectSolved(report, -3 * std::log(0.75) - std::log(0.25));
  EXPECT_FALSE(report.has_comparator_regret());
  EXPECT_THAT(report.note(), HasSubstr("infinite"));
}

TEST(Solve, EntropyWhoseOptimumUnderflowsStillCloses) {
  // The least KL(u || p) + <c, u> is -ln sum p exp(-c).
  RecordedLearner learner("dimension: 3 domain { simplex {} }");
  learner.Reveal("kl { targets { values: [0.5, 0.25, 0.25] } }");
  learner.Reveal("linear { values: [2000, 1, 2] }");
  const double least = -std::log((std::exp(-1) + std::exp(-2)) / 4);
  ExpectSolved(learner.Solve(), least);
  ExpectSolved(learner.SolveByFirstOrder(), least);
}

TEST(Solve, TheUnitsOfFeaturesAndLossesDoNotMatter) {
  for (const double feature : {1e-20, 1.0, 1e20}) {
    for (const double weight : {1.0, 1e25}) {
      SCOPED_TRACE(absl::StrCat(feature, " ", weight));
      RecordedLearner learner(absl::StrCat(
          "dimension: 2 domain { ball { radius: ", 10 / feature, " } }"));
      // The medians are 2 and -1.
      v1::Losses losses = MakePredictions(
          "function: FUNCTION_ABSOLUTE",
          {{feature, 0}, {feature, 0}, {feature, 0}, {0, feature}},
          {1, 2, 7, -1});
      losses.mutable_weights()->Resize(4, weight);
      learner.Reveal(losses);
      ExpectSolved(learner.Solve(), 6 * weight);
      ExpectSolved(learner.SolveByFirstOrder(), 6 * weight);
    }
  }
}

TEST(Solve, ADomainFarLargerThanTheOptimumStillCloses) {
  for (const char* domain :
       {"box { lower: -1e6 upper: 1e6 }", "ball { radius: 1e6 }",
        "l1_ball { radius: 1e6 }"}) {
    SCOPED_TRACE(domain);
    const std::string spec = absl::StrCat("dimension: 1 domain {", domain, "}");
    RecordedLearner smooth(spec);
    smooth.Reveal(MakePredictions("function: FUNCTION_LOGISTIC",
                                  {{1}, {1}, {1}}, {1, 1, -1}));
    ExpectSolved(smooth.Solve(), std::log(27.0 / 4));
    RecordedLearner kinked(spec);
    kinked.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE",
                                  {{1}, {3}, {1}}, {0.2, 1, 7}));
    ExpectSolved(kinked.Solve(), 6.8);
  }
}

TEST(Solve, KinksCloseEvenWhereNoRepresentablePointHasASmallGradient) {
  // Forecasts that nearly agree, each with six targets around the truth's
  // prediction. The truth is their median, and pays 0.03 for the six.
  std::mt19937_64 random(1);
  std::normal_distribution gaussian;
  std::vector<Vector> features;
  Vector targets;
  for (int t = 0; t < 20; ++t) {
    Vector row(8, 100 * gaussian(random));
    for (double& forecast : row) forecast += gaussian(random);
    for (const double error : {-0.01, 0.0, 0.0, 0.0, 0.01, 0.01}) {
      features.push_back(row);
      targets.push_back(0.3 * row[0] + 0.7 * row[1] + error);
    }
  }
  for (const char* domain :
       {"box { lower: -1e4 upper: 1e4 }", "ball { radius: 1e4 }",
        "l1_ball { radius: 1e4 }"}) {
    SCOPED_TRACE(domain);
    RecordedLearner learner(absl::StrCat("dimension: 8 domain {", domain, "}"));
    learner.Reveal(
        MakePredictions("function: FUNCTION_ABSOLUTE", features, targets));
    ExpectSolved(learner.Solve(), 20 * 0.03);
  }
}

TEST(Solve, ATighterToleranceGivesANarrowerInterval) {
  RecordedLearner learner = PlayMedian();
  for (const double tolerance : {1e-2, 1e-6, 1e-11}) {
    const v1::RegretReport report =
        learner.Solve(absl::StrCat("tolerance: ", tolerance));
    EXPECT_TRUE(report.converged()) << report.note();
    EXPECT_LE(report.regret().upper() - report.regret().lower(),
              1.02 * tolerance * kSumAroundMedian);
  }
}

TEST(Solve, AToleranceBelowRoundingEndsWithATrueIntervalAndANote) {
  RecordedLearner learner = PlayMedian();
  for (const v1::RegretReport& report :
       {learner.Solve("tolerance: 1e-30"),
        learner.SolveByFirstOrder("tolerance: 1e-30")}) {
    EXPECT_FALSE(report.converged());
    EXPECT_THAT(report.note(), HasSubstr("raise the tolerance"));
    EXPECT_LE(LossInterval(report).bound, kSumAroundMedian);
    EXPECT_GE(LossInterval(report).best, kSumAroundMedian);
  }
}

TEST(Solve, AStopAtAnyMomentLeavesATrueInterval) {
  RecordedLearner learner = PlayMedian();
  for (const int64_t cache_bytes : {0, 1 << 20}) {
    v1::RegretReport report;
    for (int allowed = 0; !report.converged(); allowed += 1 + allowed / 8) {
      int polls = 0;
      report =
          learner.Solve("", {.should_stop = [&] { return ++polls > allowed; },
                             .cache_bytes = cache_bytes});
      ASSERT_LE(polls, allowed + 3);
      ASSERT_LE(LossInterval(report).bound, kSumAroundMedian + 1e-6);
      ASSERT_GE(LossInterval(report).best, kSumAroundMedian - 1e-6);
      ASSERT_LE(report.regret().upper(), learner.running().upper());
      ASSERT_GE(report.regret().lower(), learner.running().lower());
      ASSERT_TRUE(report.converged() ||
                  report.note().find("out of time") != std::string::npos);
    }
  }
}

TEST(Solve, TheIterationLimitIsNamedInTheNote) {
  const v1::RegretReport report = PlayMedian().Solve("max_iterations: 1");
  EXPECT_FALSE(report.converged());
  EXPECT_THAT(report.note(), HasSubstr("max_iterations"));
}

TEST(Solve, RowsThatFitTheCacheAreReadOnce) {
  RecordedLearner learner = PlayMedian();
  ExpectSolved(learner.Solve(), kSumAroundMedian);
  EXPECT_EQ(learner.scans(), 1);
  ExpectSolved(learner.Solve("", {.cache_bytes = 40'000}), kSumAroundMedian);
  EXPECT_GT(learner.scans(), 3);
}

TEST(Solve, TheBatchSizeChangesNoBit) {
  EXPECT_EQ(PlayMedian(1).Solve().SerializeAsString(),
            PlayMedian(667).Solve().SerializeAsString());
}

TEST(Solve, AWarmStartSavesPasses) {
  RecordedLearner learner = PlayMedian();
  const v1::RegretReport cold = learner.Solve("", {.cache_bytes = 0});
  const int cold_scans = learner.scans();
  ExpectSolved(learner.Solve("", {.warm_start = ToVector(cold.best_decision()),
                                  .cache_bytes = 0}),
               kSumAroundMedian);
  EXPECT_LT(learner.scans() - cold_scans, cold_scans);
}

TEST(Solve, AnUnusableWarmStartDoesNoHarm) {
  RecordedLearner learner = PlayMedian();
  for (const Vector& start : {Vector{1, 2}, Vector{-1e9}, Vector{NAN}}) {
    ExpectSolved(learner.Solve("", {.warm_start = start}), kSumAroundMedian);
  }
}

TEST(Solve, AFailedScanFailsTheSolve) {
  const auto fail = [](const learning::LossVisitor&) {
    return absl::DataLossError("torn page");
  };
  EXPECT_THAT(PlayMedian().TrySolve("", {.scan = fail}),
              FailsWith(absl::StatusCode::kDataLoss, "torn page"));
}

TEST(Solve, WithLossesMissingOnlyTheRunningIntervalIsReported) {
  RecordedLearner learner = PlayMedian();
  const v1::RegretReport report =
      learner.Solve("comparator: 7", {.incomplete = "the store is full"});
  EXPECT_EQ(report.regret().SerializeAsString(),
            learner.running().SerializeAsString());
  EXPECT_FALSE(report.converged());
  EXPECT_FALSE(report.has_comparator_regret());
  EXPECT_THAT(report.note(), HasSubstr("the store is full"));
}

TEST(Solve, AnOracleLossLeavesOnlyAnUpperEnd) {
  // The minorants sum to 3 + u + u^2 + |u - 1|, whose least value is 4.
  RecordedLearner learner("dimension: 1 domain { box { lower: -9 upper: 9 } }");
  learner.Reveal(
      "oracle { values: 3 subgradients { values: 1 } strong_convexity: 2 }");
  learner.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE", {{1}}, {1}));
  const v1::RegretReport report = learner.Solve("comparator: 0");
  EXPECT_NEAR(LossInterval(report).bound, 4, 1e-5);
  EXPECT_LE(report.regret().upper(), learner.running().upper());
  EXPECT_FALSE(report.regret().has_lower());
  EXPECT_FALSE(report.has_comparator_regret());
  EXPECT_FALSE(report.converged());
  EXPECT_THAT(report.note(), HasSubstr("oracle"));
}

TEST(Solve, SleepingExpertsHaveNoInterval) {
  RecordedLearner learner(kTwoAssets);
  learner.Reveal("linear { values: [1, 0] } awake { values: [1, 0] }");
  const v1::RegretReport report = learner.Solve();
  EXPECT_FALSE(report.regret().has_upper());
  EXPECT_FALSE(report.converged());
  EXPECT_NE(report.note(), "");
}

}  // namespace
}  // namespace oco::test
