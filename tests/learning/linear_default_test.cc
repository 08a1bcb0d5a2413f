// What the default learns from the data that people have, and what it ignores.
#include <numeric>

#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

v1::Losses WithFunction(const std::string& function,
                        const std::vector<Vector>& rows,
                        const Vector& targets) {
  v1::Losses losses = Squared(rows, targets);
  losses.MergeFrom(
      Parse<v1::Losses>("prediction { function: FUNCTION_" + function + " }"));
  return losses;
}

TestLearner DefaultOn(size_t dimension,
                      const std::string& domain = "unconstrained {}") {
  return TestLearner(
      absl::StrCat("dimension: ", dimension, " domain { ", domain, " }"));
}

v1::RevealResponse PlayDefault(const v1::Losses& losses,
                               const std::string& domain = "unconstrained {}") {
  return DefaultOn(losses.prediction().features().width(), domain).Play(losses);
}

double MeanOfLast(int count, const google::protobuf::RepeatedField<double>& x) {
  return std::reduce(x.end() - count, x.end()) / count;
}

Vector Repeated(const Vector& cycle, size_t size) {
  Vector values(size);
  for (size_t t = 0; t < size; ++t) values[t] = cycle[t % cycle.size()];
  return values;
}

TEST(WideRowsTest, TheLevelOfTheTargetsDoesNotMatter) {
  std::mt19937_64 random(5);
  const Vector truth = Gaussian(random, 300, 0.2);
  std::vector<Vector> rows;
  Vector targets;
  for (int t = 0; t < 1000; ++t) {
    rows.push_back(Gaussian(random, 300));
    rows.back()[0] = 1;
    targets.push_back(Inner(rows.back(), truth) + Gaussian(random, 1)[0]);
  }
  const double low =
      MeanOfLast(500, PlayDefault(Squared(rows, targets)).costs());
  for (double& target : targets) target += 1e5;
  EXPECT_NEAR(MeanOfLast(500, PlayDefault(Squared(rows, targets)).costs()), low,
              0.1 * low);
}

// Targets for one feature of 1. The filters learn them in dimension 1. In
// dimension 200 the diagonal rule does, since a first row has every column.
class WidthTest : public testing::TestWithParam<int> {
 protected:
  static v1::RevealResponse PlayTargets(
      const std::string& function, const Vector& targets,
      const std::string& domain = "unconstrained {}") {
    TestLearner learner = DefaultOn(GetParam(), domain);
    if (GetParam() > 1) learner.Play(Squared({Vector(GetParam(), 1e-40)}, {0}));
    Vector row(GetParam());
    row[0] = 1;
    return learner.Play(
        WithFunction(function, std::vector(targets.size(), row), targets));
  }
};

TEST_P(WidthTest, LearnsQuantilesAtAHighLevel) {
  Vector targets;
  for (int t = 0; t < 200; ++t) targets.push_back(10001 + 3 * t % 10);
  for (const auto& [level, quantile] :
       {std::pair("0.05", 10001), std::pair("0.95", 10010)}) {
    const Vector predictions =
        ToVector(PlayTargets(absl::StrCat("PINBALL quantile: ", level), targets)
                     .predictions());
    EXPECT_THAT(Vector(predictions.end() - 20, predictions.end()),
                testing::Each(testing::DoubleNear(quantile, 1.5)));
  }
}

// The best constants are 11, 10 and 10.
TEST_P(WidthTest, OneOutlierDoesNotSpoilARobustLoss) {
  for (const auto& [function, best] :
       {std::pair("PINBALL quantile: 0.9", 0.1), std::pair("ABSOLUTE", 0.5),
        std::pair("HUBER huber_delta: 1", 0.25)}) {
    for (const int row : {0, 1, 2, 5, 100}) {
      Vector targets = Repeated({9, 10, 11, 10}, 4000);
      targets[row] = 99999;
      EXPECT_LT(MeanOfLast(1000, PlayTargets(function, targets).costs()),
                1.1 * best)
          << function << ", row " << row;
    }
  }
}

// The variance is 0.5, and predicting 0 would cost 4.5.
TEST_P(WidthTest, AWideDomainCostsNothingAndHasAGuarantee) {
  const Vector targets = Repeated({1, 2, 3, 2}, 100);
  const double free =
      PlayTargets("SQUARED", targets).regret().cumulative_loss();
  EXPECT_LT(free, 80);
  for (const char* domain :
       {"box { lower: -100 upper: 100 }", "ball { radius: 100 }",
        "l1_ball { radius: 100 }"}) {
    const v1::Regret regret = PlayTargets("SQUARED", targets, domain).regret();
    EXPECT_NEAR(regret.cumulative_loss(), free, 1e-9) << domain;
    EXPECT_GE(regret.guarantee(), regret.upper()) << domain;
  }
}

INSTANTIATE_TEST_SUITE_P(FewAndMany, WidthTest, testing::Values(1, 200));

TEST(LinearDefaultTest, LearnsKelvinAsItLearnsCelsius) {
  const auto mean_loss = [](double offset) {
    std::mt19937_64 random(21);
    std::vector<Vector> rows;
    Vector targets;
    for (int t = 0; t < 5000; ++t) {
      const Vector z = Gaussian(random, 2);
      rows.push_back({offset + 15 + 8 * z[0], 1});
      targets.push_back(4 + 4 * z[0] + z[1]);
    }
    return MeanOfLast(5000, PlayDefault(Squared(rows, targets)).costs());
  };
  EXPECT_NEAR(mean_loss(0), 1, 0.1);
  EXPECT_NEAR(mean_loss(273.15), mean_loss(0), 1e-9);
}

// An intercept, and features that are correlated, heavy-tailed and rare.
struct Sample {
  Sample(uint64_t seed, int size, bool labels) {
    std::mt19937_64 random(seed);
    for (int t = 0; t < size; ++t) {
      const Vector z = Gaussian(random, 5);
      const Vector& x = rows.emplace_back(Vector{
          1, z[0], z[0] + z[1] / 4, std::exp(z[2]), z[3] > 1.5 ? 1.0 : 0.0});
      const double y = 2 * x[1] - 3 * x[2] + x[3] / 2 + 2 * x[4] + z[4] / 2;
      targets.push_back(!labels ? 20 + y : y > 1 ? 1 : -1);
    }
  }

  std::vector<Vector> rows;
  Vector targets;
};

class FunctionTest : public testing::TestWithParam<std::string> {
 protected:
  static Sample Draw(uint64_t seed, int size) {
    return {seed, size, GetParam() == "LOGISTIC" || GetParam() == "HINGE"};
  }
  static v1::Losses LossesOf(const Sample& sample) {
    return WithFunction(GetParam(), sample.rows, sample.targets);
  }
};

TEST_P(FunctionTest, NeitherShiftingNorScalingAFeatureChangesAPrediction) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    Sample sample = Draw(seed, 150);
    const Vector plain = ToVector(PlayDefault(LossesOf(sample)).predictions());
    std::mt19937_64 random(seed);
    const Vector shifts = Gaussian(random, 5, 300);
    const Vector exponents = Gaussian(random, 5, 5);
    for (Vector& row : sample.rows) {
      for (int i = 1; i < 5; ++i) {
        row[i] = (row[i] + shifts[i]) * std::pow(10, exponents[i]);
      }
    }
    EXPECT_THAT(PlayDefault(LossesOf(sample)).predictions(), Near(plain, 1e-5))
        << seed;
  }
}

TEST_P(FunctionTest, AMultiplierOnTheLossChangesNoPrediction) {
  v1::Losses losses = LossesOf(Draw(1, 150));
  const Vector plain = ToVector(PlayDefault(losses).predictions());
  losses.mutable_weights()->Resize(150, 1e-6);
  EXPECT_THAT(PlayDefault(losses).predictions(), Near(plain, 1e-5));
}

TEST_P(FunctionTest, StaysFiniteOnRowsOfAnySize) {
  std::mt19937_64 random(22);
  for (const char* domain :
       {"unconstrained {}", "ball { radius: 3 }", "l1_ball { radius: 3 }",
        "box { lower: 0 upper: inf }"}) {
    for (int trial = 0; trial < 20; ++trial) {
      TestLearner learner = DefaultOn(5, domain);
      Sample sample = Draw(trial, 40);
      for (int t = 0; t < 40; ++t) {
        const auto wild = [&] {
          return random() % 4 ? 1 : std::pow(10, 28.0 - random() % 80);
        };
        for (double& feature : sample.rows[t]) feature *= wild();
        v1::Losses losses =
            WithFunction(GetParam(), {sample.rows[t]}, {sample.targets[t]});
        losses.add_weights(wild());
        losses.set_l1(trial % 2 * wild());
        if (const auto reply = learner.Try(losses); !reply.ok()) {
          EXPECT_THAT(reply, FailsWith(kInvalid, "too large"));
        }
        learner.Restart();  // which refuses a value that is not finite
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Every, FunctionTest,
                         testing::Values("SQUARED", "ABSOLUTE", "PERCENTAGE",
                                         "PINBALL quantile: 0.9",
                                         "HUBER huber_delta: 0.5", "LOGISTIC",
                                         "HINGE"));

// The second feature predicts the label, but in one row of 100 it is huge and
// says nothing. Ignoring it costs about ln 2 a row, and trusting it hundreds.
TEST(LinearDefaultTest, AClassifierLearnsToDistrustAHeavyTail) {
  std::mt19937_64 random(25);
  std::vector<Vector> rows;
  Vector labels;
  for (int t = 0; t < 4000; ++t) {
    const Vector z = Gaussian(random, 2);
    rows.push_back({1, t % 100 == 50 ? 1e4 * z[1] : z[0]});
    labels.push_back(z[0] > 0 ? 1 : -1);
  }
  EXPECT_LT(
      MeanOfLast(3000,
                 PlayDefault(WithFunction("LOGISTIC", rows, labels)).costs()),
      0.8);
}

// Rows of standard features, with targets <truth, x> and a little noise.
v1::Losses NoisyPlane(const Vector& truth, int rounds) {
  std::mt19937_64 random(23);
  std::vector<Vector> rows;
  Vector targets;
  for (int t = 0; t < rounds; ++t) {
    rows.push_back(Gaussian(random, static_cast<int>(truth.size())));
    targets.push_back(Inner(rows[t], truth) + Gaussian(random, 1, 0.1)[0]);
  }
  return Squared(rows, targets);
}

// The expected loss is |w - truth|^2, so the optimum is truth's projection.
TEST(LinearDefaultTest, FindsTheOptimumWhereTheDomainBinds) {
  for (const auto& [domain, optimum] :
       {std::pair<const char*, Vector>("box { lower: 0 upper: inf }",
                                       {3, 0, 0}),
        {"box { lower: -inf upper: [1, inf, inf] }", {1, -4, 0}},
        {"box { lower: -2 upper: 2 }", {2, -2, 0}},
        {"ball { radius: 2.5 }", {1.5, -2, 0}},
        {"l1_ball { radius: 3 }", {1, -2, 0}}}) {
    TestLearner learner = DefaultOn(3, domain);
    learner.Play(NoisyPlane({3, -4, 0}, 20000));
    EXPECT_THAT(learner.weights(), Near(optimum, 0.15)) << domain;
  }
}

// With the terms, each weight is soft(2 truth, l1) / (2 + l2): (2, -2.8, 0).
// That costs 2.49 in errors, 4.8 in L1 and 2.96 in L2.
TEST(LinearDefaultTest, FindsTheOptimumOfAnElasticNet) {
  v1::Losses losses = NoisyPlane({3, -4, 0.2}, 20000);
  losses.set_l1(1);
  losses.set_l2(0.5);
  TestLearner learner = DefaultOn(3);
  EXPECT_NEAR(MeanOfLast(10000, learner.Play(losses).costs()), 10.25, 0.25);
}

TEST(LinearDefaultTest, RefusesBoundsThatLeaveNoNumber) {
  for (const char* box : {"lower: inf upper: inf", "lower: -inf upper: -inf",
                          "lower: nan upper: 1"}) {
    EXPECT_THAT(Learner::Create(Parse<v1::LearnerSpec>(
                    absl::StrCat("dimension: 1 domain { box { ", box, " } }"))),
                FailsWith(kInvalid, "spec.domain.box"));
  }
}

TEST(LinearDefaultTest, FollowsASuddenChange) {
  TestLearner learner = DefaultOn(3);
  learner.Play(NoisyPlane({1, 2, 3}, 5000));
  EXPECT_LT(MeanOfLast(100, learner.Play(NoisyPlane({3, 0, -1}, 400)).costs()),
            0.02);
}

TEST(LinearDefaultTest, OneBatchIsLearntAsWellAsItsRows) {
  TestLearner learner = DefaultOn(3);
  learner.Play(NoisyPlane({1, 2, 3}, 2000), "simultaneous: true");
  EXPECT_THAT(learner.weights(), Near({1, 2, 3}, 0.02));
}

TEST(LinearDefaultTest, KeepsWhatItLearntWhenTheFeaturesProveMany) {
  v1::Losses few = NoisyPlane({1, 2, 3}, 1000);
  v1::Rows& rows = *few.mutable_prediction()->mutable_features();
  rows.clear_width();
  for (int t = 0; t < 1000; ++t) {
    for (const int column : {7, 500, 90000}) rows.add_columns(column);
    rows.add_row_ends(3 * (t + 1));
  }
  TestLearner learner = DefaultOn(100000);
  learner.Play(few);
  for (int column = 1000; column < 1200; ++column) {
    learner.Play(
        absl::StrCat(
            "prediction { function: FUNCTION_SQUARED targets: 0 features { "
            "row_ends: 1 columns: ",
            column, " } }"),
        "omit_weights: true");
  }
  EXPECT_LT(MeanOfLast(1000, learner.Play(few).costs()), 0.012);
}

// A filter changes the weights of columns that a sparse row lacks.
TEST(LinearDefaultTest, AFailedRequestRestoresTheColumnsThatItLacked) {
  // A weight this large lets a row of acceptable numbers cost too much.
  v1::LearnerSpec spec = DefaultOn(1000)->spec();
  spec.mutable_initial()->Resize(1000, 0);
  spec.set_initial(999, 1e30);
  TestLearner learner(spec.DebugString());
  const std::string squared = "prediction { function: FUNCTION_SQUARED ";
  learner.Play(squared +
               "features { columns: [0, 1, 0, 1, 0, 1] values: [1, 2, 1, 3, 1, "
               "5] row_ends: [2, 4, 6] } targets: [1, 2, 4] }");
  const std::string before = learner.Bits();
  EXPECT_THAT(learner.Try(Parse<v1::Losses>(
                  squared + "features { columns: [1, 2, 999] values: [7, 1, "
                            "1e30] row_ends: [2, 3] } targets: [1, 0] }")),
              FailsWith(kInvalid, "in row 1"));
  EXPECT_TRUE(learner.Bits() == before);
}

TEST(LinearDefaultTest, RefusesStoredFiltersThatDoNotFit) {
  TestLearner learner = DefaultOn(3);
  learner.Play(NoisyPlane({1, 2, 3}, 10));
  stored::v1::LearnerState state = learner->Save();
  for (stored::v1::Variable& variable : *state.mutable_variables()) {
    if (variable.name().ends_with("filters.columns")) variable.set_values(0, 3);
  }
  EXPECT_THAT(Learner::Restore(state), FailsWith(kInvalid, "do not fit"));
}

// With even seeds each target lies far away, on the side that the decision
// neglects. The filters would chase it from end to end of the box, at a regret
// of 1 a round. With odd seeds the target drifts. In one dimension the true
// regret is known from a fine grid.
TEST(LinearDefaultTest, RegretStaysWithinThreeTimesGradientDescentsBound) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    std::mt19937_64 random(seed);
    TestLearner learner = DefaultOn(1, "box { lower: -1 upper: 1 }");
    Vector rivals(201);
    double squares = 0;
    for (int t = 0; t < 1500; ++t) {
      const double w = learner.weights()[0];
      const double x = std::exp(Gaussian(random, 1)[0] * (seed % 3) / 2);
      const double y =
          seed % 2 == 0 ? (w > 0.3 ? -1e3 : 1e3) : std::sin(t / 40.0) * 3;
      const v1::Regret regret =
          learner.Play(WithFunction("ABSOLUTE", {{x}}, {x * y})).regret();
      for (int k = 0; k <= 200; ++k)
        rivals[k] += x * std::abs(k / 100.0 - 1 - y);
      squares += x * x;
      const double truth = regret.cumulative_loss() - std::ranges::min(rivals);
      ASSERT_LE(truth, regret.guarantee()) << seed << ", " << t;
      ASSERT_LE(regret.upper(), regret.guarantee() + 1e-9);
      ASSERT_LE(truth, 4 * 2 * std::sqrt(2 * squares)) << seed << ", " << t;
    }
  }
}

// Three classes with Gaussian features around the corners of a triangle, far
// from the origin. The test's own softmax of the true model is the reference.
TEST(LinearDefaultTest, ComesNearTheBestLogLossOnSeveralClasses) {
  const std::vector<Vector> centres = {{0, 0}, {3, 0}, {0, 3}};
  std::mt19937_64 random(26);
  std::vector<Vector> rows;
  v1::Losses losses;
  double best = 0;
  for (int t = 0; t < 3000; ++t) {
    const size_t label = random() % 3;
    Vector z = Gaussian(random, 2);
    for (int i = 0; i < 2; ++i) z[i] += centres[label][i];
    const auto odds = [&](size_t k) {
      return std::exp(Inner(z, centres[k]) - Inner(centres[k], centres[k]) / 2);
    };
    best -= std::log(odds(label) / (odds(0) + odds(1) + odds(2)));
    rows.push_back({1, 273 + z[0], 1e-3 * z[1]});
    losses.mutable_softmax()->add_classes(label);
  }
  *losses.mutable_softmax()->mutable_features() = DenseRows(rows);
  TestLearner table(
      "dimension: 9 classes: ['a', 'b', 'c'] domain { unconstrained {} }");
  EXPECT_LT(table.Play(losses).regret().cumulative_loss(), 1.08 * best);
}

TEST(LinearDefaultTest, OnABoundedDomainLinearLossesGetGradientDescent) {
  std::mt19937_64 random(24);
  std::vector<Vector> rows(50);
  for (Vector& row : rows) row = Gaussian(random, 3);
  TestLearner own = DefaultOn(3, "ball { radius: 2 }");
  TestLearner ogd(
      "dimension: 3 domain { ball { radius: 2 } } algorithm { ogd {} }");
  EXPECT_NEAR(own.Play(Linear(rows)).regret().guarantee(),
              ogd.Play(Linear(rows)).regret().guarantee(), 1e-9);
  EXPECT_THAT(own.weights(), Near(ogd.weights(), 1e-9));
}

}  // namespace
}  // namespace oco::learning
