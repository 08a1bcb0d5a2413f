#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

TestLearner NamedExperts(const std::string& names,
                         const std::string& algorithm) {
  return TestLearner("names: [" + names +
                     "] domain { simplex {} } algorithm { " + algorithm + " }");
}

absl::Status Change(TestLearner& learner, const std::string& request) {
  return learner->UpdateExperts(Parse<v1::UpdateExpertsRequest>(request), {});
}

TEST(NamesTest, RowsMayComeInAnyOrderAndWhoIsLeftOutSleeps) {
  TestLearner by_name = NamedExperts("'a', 'b', 'c'", "");
  by_name.Play(
      "linear { names: ['c', 'a', 'b'] width: 3 values: [3, 1, 2, 6, 5, 4] }");
  EXPECT_TRUE(by_name->regret().has_upper());
  by_name.Play("linear { names: ['c', 'a'] values: [1, 2] }");
  TestLearner by_position = NamedExperts("'a', 'b', 'c'", "");
  by_position.Play(Linear({{1, 2, 3}, {5, 4, 6}}));
  by_position.Play("linear { values: [2, 0, 1] } awake { values: [1, 0, 1] }");
  EXPECT_THAT(by_name.weights(), Near(by_position.weights()));
  EXPECT_EQ(by_name.Decide("features { names: 'b' values: 7 }").predictions(0),
            7);
}

TEST(NamesTest, AFeatureLeftOutIsZero) {
  TestLearner learner(
      "names: ['a', 'b'] initial: [1, 10] domain { unconstrained {} }");
  EXPECT_EQ(learner.Play("linear { names: 'b' values: 2 }").costs(0), 20);
}

TEST(SleepingTest, EachExpertIsJudgedOnItsOwnRoundsAndTheIntervalIsUnset) {
  TestLearner learner =
      NamedExperts("'a', 'b'", "hedge { step { constant: 1e-20 } }");
  // It plays (2/3, 1/3), and then (1, 0).
  const v1::RevealResponse reply = learner.Play(
      "linear { width: 2 values: [3, 6, 5, 0] } awake { width: 2 values: [1, "
      "0.5, 1, 0] }");
  EXPECT_THAT(ToVector(reply.costs()), Near({4, 5}));
  const v1::Regret& regret = reply.regret();
  EXPECT_FALSE(regret.has_lower() || regret.has_upper() ||
               regret.has_guarantee());
  const auto experts = learner.Describe().experts();
  EXPECT_THAT(
      (Vector{experts[0].rounds(), experts[0].loss(), experts[0].regret()}),
      Near({2, 8, 1}));
  EXPECT_THAT(
      (Vector{experts[1].rounds(), experts[1].loss(), experts[1].regret()}),
      Near({0.5, 3, -1}));
}

TEST(SleepingTest, HedgeStillRanksExpertsWhoseWeightsHaveUnderflowed) {
  TestLearner learner =
      NamedExperts("'a', 'b', 'c'", "hedge { step { constant: 1 } }");
  learner.Play(Linear({{0, 5000, 5001}}));
  EXPECT_THAT(ToVector(learner.Decide("awake { values: [0, 1, 1] }").weights()),
              Near({0, 0.731059, 0.268941}, 1e-6));
}

TEST(JoiningTest, AJoinerIsAnExpertThatWasAsleepUntilNow) {
  for (const char* rule :
       {"hedge { step { constant: 0.5 } }", "ml_poly {}", "boa {}"}) {
    TestLearner joined = NamedExperts("'a', 'b'", rule);
    TestLearner slept = NamedExperts("'a', 'b', 'c'", rule);
    for (TestLearner* learner : {&joined, &slept}) {
      learner->Play(
          "linear { names: ['a', 'b'] width: 2 values: [1, 0, 0, 3, 2, 1] }");
      ASSERT_OK(learner->Hold("late",
                              "features { names: ['a', 'b'] values: [1, 2] }"));
    }
    ASSERT_OK(Change(joined, "join: 'c'"));
    joined.Restart();
    for (TestLearner* learner : {&joined, &slept}) {
      learner->Play(Linear({{2, 2, 1}}));
      learner->Play("prediction { function: FUNCTION_SQUARED targets: 0 }",
                    "ticket: 'late'");
    }
    EXPECT_THAT(joined.weights(), Near(slept.weights())) << rule;
    EXPECT_EQ(joined.Describe().experts(2).rounds(), 1);
    EXPECT_NEAR(joined.Describe().experts(2).regret(),
                slept.Describe().experts(2).regret(), 1e-12);
    EXPECT_EQ(joined->History(false).points(1).weights(2), 0);
  }
}

TEST(JoiningTest, AGoodJoinerTakesTheLead) {
  for (const char* rule : {"", "hedge {}", "fixed_share {}", "ogd {}"}) {
    TestLearner learner = NamedExperts("'a', 'b'", rule);
    learner.Play(Linear(std::vector(50, Vector{1, 2})));
    ASSERT_OK(learner.Hold("late"));
    ASSERT_OK(Change(learner, "join: 'c'"));
    EXPECT_NEAR(Inner(learner.weights(), {1, 1, 1}), 1, 1e-12) << rule;
    learner.Play(Linear({{1, 2, 0}}), "ticket: 'late'");
    learner.Play(Linear(std::vector(50, Vector{1, 2, 0})));
    EXPECT_GT(learner.weights()[2], 0.9) << rule;
  }
}

TEST(JoiningTest, BeforeTheFirstRoundItCostsNoInterval) {
  TestLearner learner = NamedExperts("'a'", "");
  ASSERT_OK(Change(learner, "join: 'b'"));
  EXPECT_EQ(learner.Play(Linear({{0, 1}})).regret().upper(), 0.5);
}

TEST(RetiringTest, TheRetiredKeepTheirIndexTheirNameAndWeightZero) {
  TestLearner learner = NamedExperts("'a', 'b'", "");
  learner.Play(Linear({{0, 1}}));
  ASSERT_OK(Change(learner, "retire: 'a'"));
  learner.Restart();
  EXPECT_EQ(learner.Play("linear { values: [0, 1] } awake { values: [1, 1] }")
                .costs(0),
            1);
  EXPECT_EQ(learner.weights(), (Vector{0, 1}));
  EXPECT_TRUE(learner.Describe().experts(0).retired());

  const std::string before = learner.Bits();
  EXPECT_THAT(Change(learner, "join: 'a'"),
              FailsWith(absl::StatusCode::kAlreadyExists, "taken"));
  EXPECT_THAT(Change(learner, "retire: 'b'"),
              FailsWith(kNotReady, "no expert would be left"));
  EXPECT_THAT(Change(learner, "join: 'c' retire: 'z'"),
              FailsWith(kInvalid, "\"z\""));
  EXPECT_THAT(Change(learner, "join: ['c', 'c']"),
              FailsWith(kInvalid, "twice"));
  EXPECT_TRUE(learner.Bits() == before);
}

TEST(HistoryTest, StaysBoundedEvenAndTrueToWhatWasReported) {
  TestLearner learner = NamedExperts("'a', 'b'", "hedge {}");
  std::mt19937_64 random(13);
  std::vector<std::string> reported = {learner->Latest(false).DebugString()};
  for (int t = 0; t < 1030; ++t) {
    learner.Play(Linear({Gaussian(random, 2)}));
    reported.push_back(learner->Latest(false).DebugString());
  }
  const v1::History history = learner->History(false);
  // Every eighth round from 0 to 1024, and the latest.
  ASSERT_EQ(history.points_size(), 130);
  for (int k = 0; k < 130; ++k) {
    EXPECT_EQ(history.points(k).DebugString(), reported[std::min(8 * k, 1030)]);
  }
}

}  // namespace
}  // namespace oco::learning
