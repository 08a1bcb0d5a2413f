// Kinds of fault that people have reported in other online learners.
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

constexpr char kUnitHedge[] =
    "dimension: 2 domain { simplex {} } algorithm { hedge { step { constant: 1 "
    "} } }";

TEST(UserCaseTest, TheFirstLossIsChargedToTheFirstDecision) {
  const v1::RevealResponse reply =
      TestLearner(kUnitHedge).Play(Linear({{0, 1}}));
  EXPECT_EQ(reply.first_round(), 1);
  EXPECT_EQ(reply.costs(0), 0.5);
  EXPECT_EQ(reply.next().round(), 2);
  EXPECT_THAT(ToVector(reply.next().weights()),
              Near({0.731059, 0.268941}, 1e-6));
}

TEST(UserCaseTest, AWeightComesBackFromUnderflow) {
  TestLearner learner(kUnitHedge);
  learner.Play(Linear({{-800, 0}}));
  EXPECT_THAT(learner.weights(), Near({1, 0}));
  learner.Play(Linear({{0, -800}}));
  EXPECT_THAT(learner.weights(), Near({0.5, 0.5}));
}

TEST(UserCaseTest, TheDefaultApproachesATargetFromALargeFeature) {
  TestLearner learner("dimension: 1 domain { unconstrained {} }");
  const v1::RevealResponse reply =
      learner.Play(Squared(std::vector(50, Vector{1000}), Vector(50, 10)));
  EXPECT_THAT(reply.predictions(),
              testing::Each(testing::DoubleNear(5, 5 + 1e-9)));
  EXPECT_NEAR(reply.predictions(49), 10, 1e-6);
}

TEST(UserCaseTest, AConstraintThatBindsCostsNoRegret) {
  TestLearner learner("dimension: 1 domain { box { lower: 0 upper: 1 } }");
  const v1::Regret regret =
      learner.Play(Squared({{1}, {1}, {1}}, {-1, -1, -1})).regret();
  EXPECT_EQ(learner.weights(), Vector{0});
  EXPECT_EQ(regret.lower(), 0);
  EXPECT_EQ(regret.upper(), 0);
}

TEST(UserCaseTest, FixedShareFindsANewLeaderWithinTenRounds) {
  for (const char* step : {"step { constant: 1 }", ""}) {
    TestLearner learner(
        absl::StrCat("dimension: 2 domain { simplex {} } algorithm { "
                     "fixed_share { share: 0.01 ",
                     step, " } }"));
    learner.Play(Linear(std::vector(1000, Vector{0, 1})));
    learner.Play(Linear(std::vector(10, Vector{1, 0})));
    EXPECT_GT(learner.weights()[1], 0.5) << step;
  }
}

// Each rule that needs no step, where it fits.
class SelfTuningTest : public testing::TestWithParam<Pairing> {};

TEST_P(SelfTuningTest, LearnsAfterAFirstGradientThatUnderflows) {
  for (const double first : {0.0, 1e-170}) {
    TestLearner learner(GetParam().spec());
    const double before = learner.weights()[0];
    learner.Play(Linear({{0, first, 0, 0}}));
    learner.Play(Linear(std::vector(20, Vector{1, 0, 0, -1})));
    EXPECT_LT(learner.weights()[0], before - 0.01);
  }
}

TEST_P(SelfTuningTest, IgnoresTheUnitOfTheLosses) {
  const auto decisions = [&](double unit) {
    TestLearner learner(GetParam().spec());
    std::mt19937_64 random(4);
    std::vector<Vector> rows(100);
    for (Vector& row : rows) row = Gaussian(random, 4, unit);
    return ToVector(
        learner.Play(Linear(rows), "per_round_weights: true").played_weights());
  };
  EXPECT_THAT(decisions(1e-6), Near(decisions(1), 1e-8));
  EXPECT_THAT(decisions(1e6), Near(decisions(1), 1e-8));
}

std::vector<Pairing> SelfTuningPairings() {
  std::vector<Pairing> pairings = {{"ball { radius: 1 }", "dual_averaging {}"},
                                   {"ball { radius: 1 }", "adagrad {}"}};
  for (const char* rule :
       {"hedge {}", "ml_poly {}", "boa {}", "fixed_share {}", "ogd {}"}) {
    pairings.push_back({"simplex {}", rule});
  }
  for (const std::string& domain : AllDomains()) {
    // In this box the first coordinate starts as low as it can go.
    if (!domain.starts_with("box { lower: [")) pairings.push_back({domain, ""});
  }
  return pairings;
}

INSTANTIATE_TEST_SUITE_P(Every, SelfTuningTest,
                         testing::ValuesIn(SelfTuningPairings()));

class SimplexRuleTest : public testing::TestWithParam<Pairing> {
 protected:
  static TestLearner WithExperts(int count) {
    return TestLearner(absl::StrCat("dimension: ", count,
                                    " domain { simplex {} } algorithm { ",
                                    GetParam().algorithm, " }"));
  }
};

TEST_P(SimplexRuleTest, WeightsSumToOneWhenEveryExpertIsFarOff) {
  TestLearner learner = WithExperts(2);
  learner.Play(Squared(std::vector(30, Vector{100, 101}), Vector(30, 0)));
  EXPECT_NEAR(learner.weights()[0] + learner.weights()[1], 1, 1e-12);
}

TEST_P(SimplexRuleTest, ZeroRegretLeavesTheWeightsAlone) {
  TestLearner lone = WithExperts(1);
  lone.Play(Squared({{3}, {5}}, {1, 2}));
  EXPECT_THAT(lone.weights(), Near({1}));
  TestLearner twins = WithExperts(2);
  twins.Play(Squared({{3, 3}, {5, 5}, {-1, -1}}, {1, 2, 3}));
  EXPECT_THAT(twins.weights(), Near({0.5, 0.5}));
}

TEST_P(SimplexRuleTest, AnExpertThatNeverWakesHasNoWeightAndNoRecord) {
  TestLearner learner = WithExperts(3);
  std::mt19937_64 random(8);
  for (int t = 0; t < 100; ++t) {
    v1::Losses losses = Linear({Gaussian(random, 3)});
    *losses.mutable_awake() = DenseRows({{1, 1, 0}});
    const Vector played = ToVector(
        learner.Play(losses, "per_round_weights: true").played_weights());
    ASSERT_EQ(played[2], 0);
    ASSERT_NEAR(played[0] + played[1], 1, 1e-12);
  }
  EXPECT_EQ(learner.Describe().experts(2).rounds(), 0);
  EXPECT_EQ(learner.Describe().experts(2).regret(), 0);
  EXPECT_EQ(ToVector(learner.Decide("awake { values: [0, 0, 1] }").weights()),
            (Vector{0, 0, 1}));
}

std::vector<Pairing> SimplexPairings() {
  std::vector<Pairing> pairings = AllPairings();
  std::erase_if(pairings, [](const Pairing& pairing) {
    return pairing.domain != "simplex {}";
  });
  return pairings;
}

INSTANTIATE_TEST_SUITE_P(Every, SimplexRuleTest,
                         testing::ValuesIn(SimplexPairings()));

}  // namespace
}  // namespace oco::learning
