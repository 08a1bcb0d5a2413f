// What a learner keeps from the release that created it, and what the rules of
// version 2 changed.
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

using testing::HasSubstr;

constexpr char kFixedShare[] =
    "dimension: 2 domain { simplex {} } algorithm { fixed_share {} }";

// The first weight after five rounds of (0, 1), and after 100 more of weight 0.
std::pair<double, double> DriftUnderWeightZero(TestLearner& learner) {
  learner.Play(Linear(std::vector<Vector>(5, {0, 1})));
  const double before = learner.weights()[0];
  v1::Losses idle = Linear(std::vector<Vector>(100, {0, 1}));
  idle.mutable_weights()->Resize(100, 0);
  learner.Play(idle);
  return {before, learner.weights()[0]};
}

TEST(RulesTest, WeightZeroLeavesANewFixedShareInPlace) {
  TestLearner learner(kFixedShare);
  const auto [before, after] = DriftUnderWeightZero(learner);
  EXPECT_NEAR(before, 0.995, 1e-3);
  EXPECT_EQ(after, before);
  EXPECT_EQ(learner->regret().rounds(), 105);
}

TEST(RulesTest, ALearnerOfVersion1StillSharesOnWeightZero) {
  TestLearner learner(kFixedShare, /*rules=*/1);
  learner.Restart();
  const auto [before, after] = DriftUnderWeightZero(learner);
  EXPECT_NEAR(after, 0.5 + (before - 0.5) * std::pow(0.99, 100), 1e-12);
}

TEST(RulesTest, ARowOfWeightZeroDoesNotCostTheInterval) {
  TestLearner learner(kFixedShare);
  learner.Play("linear { values: [5, 0] } weights: 0 awake { values: [1, 0] }");
  learner.Play(
      "oracle { values: 1 subgradients { values: [1, 2] } non_convex: true } "
      "weights: 0");
  EXPECT_EQ(learner.Play(Linear({{0, 1}})).regret().lower(), 0.5);
}

TEST(RulesTest, AStateWithoutAVersionHasVersion1AndALaterOneIsRefused) {
  stored::v1::LearnerState state = TestLearner(kFixedShare)->Save();
  EXPECT_EQ(Must(Learner::Restore(state))->rules(), kLatestRules);
  state.clear_rules();
  EXPECT_EQ(Must(Learner::Restore(state))->rules(), 1);
  state.set_rules(kLatestRules + 1);
  EXPECT_THAT(Learner::Restore(state), FailsWith(kNotReady, "knows only"));
}

TEST(StateTest, VariablesLoadByNameAndAMissingOneKeepsItsDefault) {
  TestLearner learner(
      "dimension: 2 domain { unconstrained {} } algorithm { line_search { "
      "initial_step: 3 } }");
  learner.Play(Linear({{1, 2}, {1, 2}}));
  stored::v1::LearnerState state = learner->Save();
  auto& variables = *state.mutable_variables();
  std::reverse(variables.begin(), variables.end());
  EXPECT_TRUE(Must(Learner::Restore(state))->Save().SerializeAsString() ==
              learner.Bits());

  const auto step = [](auto& all) {
    return std::find_if(all.begin(), all.end(), [](const auto& variable) {
      return variable.name() == "algorithm.step";
    });
  };
  EXPECT_EQ(step(variables)->values(0), 3 * 1.25);
  variables.erase(step(variables));
  EXPECT_EQ(step(Must(Learner::Restore(state))->Save().variables())->values(0),
            3);
}

TEST(LatestLossTest, SurvivesARestartAndIgnoresRefusalsAndOtherFamilies) {
  TestLearner learner("dimension: 1 domain { unconstrained {} }");
  EXPECT_FALSE(learner.Describe().has_latest_loss());
  learner.Play(
      "prediction { function: FUNCTION_PINBALL quantile: 0.9 features { "
      "values: 1 } targets: 2 }");
  EXPECT_FALSE(learner.Try(Squared({{1, 2}}, {3})).ok());
  learner.Play(Linear({{1}}));
  learner.Restart();
  EXPECT_EQ(learner.Describe().latest_loss().ShortDebugString(),
            "function: FUNCTION_PINBALL quantile: 0.9");
}

// Every row favours the side opposite to the decision. Returns the report.
v1::RegretReport PlayDays(TestLearner& learner, const std::vector<int>& hours) {
  for (const int rows : hours) {
    const Vector loss = {learner.weights()[0] > 0 ? 1.0 : -1.0};
    learner.Play(Linear(std::vector<Vector>(rows, loss)), "simultaneous: true");
  }
  return Must(learner->ViewForHindsight({}, {})).report;
}

TEST(UnevenBatchTest, ADayOf23HoursKeepsTheGuarantee) {
  TestLearner learner(
      "dimension: 1 domain { box { lower: -1 upper: 1 } } algorithm { ogd { "
      "step { constant: 0.5 } } }");
  const v1::RegretReport report = PlayDays(learner, {24, 24, 23, 24});
  // It plays 0, 1/2, 0, 1/2. The theorem gives 4 + 4 / 4 for each of 24 rows,
  // and the missing row could have gained 1 on the comparator.
  EXPECT_DOUBLE_EQ(report.regret().guarantee(), 24 * 5 + 1);
  EXPECT_DOUBLE_EQ(report.regret().upper(), 25);
  EXPECT_EQ(report.note(), "");
}

TEST(UnevenBatchTest, WhereNoBoundHoldsTheNoteSaysWhy) {
  const std::string box = "dimension: 1 domain { box { lower: -1 upper: 1 } }";
  TestLearner proximal(box + " algorithm { proximal_gradient {} }");
  TestLearner stored(box + " algorithm { ogd {} }", /*rules=*/1);
  for (TestLearner* learner : {&proximal, &stored}) {
    const v1::RegretReport report = PlayDays(*learner, {24, 24, 23, 24});
    EXPECT_FALSE(report.regret().has_guarantee());
    EXPECT_THAT(report.note(), HasSubstr("different numbers of rows"));
  }
}

TEST(WeightedDualAveragingTest, RisingWeightsStillGiveTheMinimiser) {
  TestLearner learner(
      "dimension: 1 domain { unconstrained {} } minimizer {} algorithm { "
      "dual_averaging { step { inverse_sqrt: 1 } weighted: true } }");
  constexpr int kRounds = 10'000;
  v1::Losses losses =
      Predictions(v1::PredictionLosses::FUNCTION_ABSOLUTE,
                  std::vector<Vector>(kRounds, {1}), Vector(kRounds, 0.7));
  for (int t = 1; t <= kRounds; ++t) losses.add_weights(t);
  const v1::RevealResponse response = learner.Play(losses);
  // The weighted sum is -1, and then -1 + 2 over a mean weight of 3/2.
  EXPECT_DOUBLE_EQ(response.predictions(1), 1);
  EXPECT_DOUBLE_EQ(response.predictions(2), -1 / std::sqrt(2) / 1.5);
  EXPECT_NEAR(
      Must(learner->Solution(v1::Solution::OUTPUT_AVERAGE, {})).weights(0), 0.7,
      0.01);
}

TEST(WeightedDualAveragingTest, AStepThatRisesVoidsTheGuarantee) {
  TestLearner learner(
      "dimension: 1 domain { ball { radius: 1 } } algorithm { dual_averaging { "
      "step { constant: 1 } weighted: true } }");
  EXPECT_TRUE(learner.Play("linear { values: [1, 1] width: 1 } weights: [1, 3]")
                  .regret()
                  .has_guarantee());
  EXPECT_FALSE(
      learner.Play("linear { values: 1 } weights: 1").regret().has_guarantee());
}

}  // namespace
}  // namespace oco::learning
