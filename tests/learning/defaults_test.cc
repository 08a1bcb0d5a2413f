// The algorithms that a caller gets by asking for none.
#include <functional>
#include <numbers>
#include <numeric>
#include <utility>

#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

using Function = v1::PredictionLosses;

TEST(DefaultTest, TheSpecNamesWhatItResolvedTo) {
  const auto resolved = [](const std::string& domain) {
    return TestLearner("dimension: 2 domain { " + domain + " }")
        ->spec()
        .algorithm()
        .kind_case();
  };
  EXPECT_EQ(resolved("simplex {}"), v1::Algorithm::kMultiscale);
  EXPECT_EQ(resolved("unconstrained {}"), v1::Algorithm::kAdaptiveNewton);
  EXPECT_EQ(resolved("ball { radius: 1 }"), v1::Algorithm::kAdaptiveNewton);
}

// y = 50000 + 8000 a - 3000 b + noise of deviation 500, with a and b standard.
v1::Losses Regression(Function::Function function, const Vector& units,
                      double target_unit) {
  std::mt19937_64 random(11);
  std::vector<Vector> rows;
  Vector targets;
  for (int t = 0; t < 4000; ++t) {
    const Vector z = Gaussian(random, 3);
    rows.push_back({units[0], units[1] * z[0], units[2] * z[1]});
    targets.push_back(target_unit *
                      (50000 + 8000 * z[0] - 3000 * z[1] + 500 * z[2]));
  }
  return Predictions(function, rows, targets);
}

Vector PredictionsOf(const v1::Losses& losses) {
  return ToVector(TestLearner("dimension: 3 domain { unconstrained {} }")
                      .Play(losses)
                      .predictions());
}

TEST(UnconstrainedDefaultTest, ComesNearTheNoiseOnTargetsInTheTensOfThousands) {
  for (const auto function :
       {Function::FUNCTION_SQUARED, Function::FUNCTION_ABSOLUTE}) {
    const v1::Losses losses = Regression(function, {1, 1e3, 1e-2}, 1);
    const Vector predictions = PredictionsOf(losses);
    double squares = 0;
    for (int t = 2000; t < 4000; ++t) {
      squares += std::pow(predictions[t] - losses.prediction().targets(t), 2);
    }
    EXPECT_LT(std::sqrt(squares / 2000), 1.1 * 500) << function;
  }
}

TEST(UnconstrainedDefaultTest, IgnoresTheUnitsOfFeaturesTargetsAndLosses) {
  const Vector plain =
      PredictionsOf(Regression(Function::FUNCTION_SQUARED, {1, 1, 1}, 1));
  v1::Losses rescaled =
      Regression(Function::FUNCTION_SQUARED, {1e6, 1e-6, 7}, 1e-3);
  rescaled.mutable_weights()->Resize(4000, 1e6);
  Vector predictions = PredictionsOf(rescaled);
  for (double& prediction : predictions) prediction *= 1e3;
  // After one row, only an intercept of 1 is recognised.
  EXPECT_EQ(std::exchange(predictions[1], plain[1]), 0);
  EXPECT_THAT(predictions, Near(plain, 1e-4));
}

TEST(UnconstrainedDefaultTest, RecoversFromAFeatureThatWasTinyAtFirst) {
  TestLearner learner("dimension: 1 domain { unconstrained {} }");
  learner.Play(Squared({{1e-9}, {1}}, {1, 2}));
  learner.Play(Squared(std::vector(100, Vector{1}), Vector(100, 2)));
  EXPECT_THAT(learner.weights(), Near({2}, 1e-3));
}

// Hours of the day as a sine, from noon, where it is 1e-16 instead of 0.
TEST(UnconstrainedDefaultTest, IsNotMisledByASmallFirstValue) {
  for (const int rows_per_hour : {1, 60}) {
    std::vector<Vector> rows;
    for (int t = 0; t < 500; ++t) {
      const int hour = 12 + t / rows_per_hour;
      rows.push_back({1, std::sin(std::numbers::pi * hour / 12)});
    }
    TestLearner learner("dimension: 2 domain { unconstrained {} }");
    EXPECT_THAT(learner.Play(Squared(rows, Vector(500, 10))).predictions(),
                testing::Each(testing::DoubleNear(10, 10)));
  }
}

// The mean logistic loss of the last 1,000 of 2,000 rows, whose label says
// which of two features is larger. Guessing costs ln 2.
double LateLogisticLoss(const std::function<void(std::vector<Vector>&)>& spoil,
                        const std::string& terms = "", int batch = 1) {
  std::mt19937_64 random(13);
  std::vector<Vector> rows;
  Vector labels;
  for (int t = 0; t < 2000; ++t) {
    const Vector& row = rows.emplace_back(Gaussian(random, 3));
    labels.push_back(row[0] > row[1] ? 1 : -1);
  }
  spoil(rows);
  TestLearner learner("dimension: 3 domain { unconstrained {} }");
  double total = 0;
  for (int t = 0; t < 2000; t += batch) {
    v1::Losses losses =
        Predictions(Function::FUNCTION_LOGISTIC,
                    {rows.begin() + t, rows.begin() + t + batch},
                    {labels.begin() + t, labels.begin() + t + batch});
    losses.MergeFrom(Parse<v1::Losses>(terms));
    const Vector costs =
        ToVector(learner.Play(losses, "simultaneous: true").costs());
    if (t >= 1000) total += std::reduce(costs.begin(), costs.end());
  }
  return total / 1000;
}

TEST(UnconstrainedDefaultTest, LearnsOnAfterAnOutlyingRow) {
  const auto outlier = [](std::vector<Vector>& rows) {
    for (double& feature : rows[50]) feature *= -1e4;
  };
  EXPECT_LT(LateLogisticLoss(outlier), 0.4);
  EXPECT_LT(LateLogisticLoss(outlier, "l2: 1e-9"), 0.4);
  EXPECT_LT(LateLogisticLoss(outlier, "", /*batch=*/2), 0.4);
}

TEST(UnconstrainedDefaultTest, TermsDoNotInflateTheWeightOfATinyFeature) {
  const auto tiny = [](std::vector<Vector>& rows) {
    for (Vector& row : rows) row[2] *= 1e-6;
  };
  EXPECT_LT(LateLogisticLoss(tiny, "l1: 0.01"), 0.4);
  EXPECT_LT(LateLogisticLoss(tiny, "l2: 0.01"), 0.4);
}

TEST(UnconstrainedDefaultTest, ARowOfWeightZeroTeachesNothing) {
  TestLearner plain("dimension: 1 domain { unconstrained {} }");
  TestLearner spoilt("dimension: 1 domain { unconstrained {} }");
  v1::Losses junk = Squared({{1e9}}, {1e9});
  junk.add_weights(0);
  spoilt.Play(junk);
  for (TestLearner* learner : {&plain, &spoilt})
    learner->Play(Squared({{1}, {1}, {2}}, {3, 3, 5}));
  EXPECT_EQ(spoilt.weights(), plain.weights());
}

TEST(UnconstrainedDefaultTest, LeastSquaresWithOneOutputIsTheSquaredLoss) {
  v1::Losses squared =
      Regression(Function::FUNCTION_SQUARED, {1, 1e3, 1e-2}, 1);
  v1::Losses outputs;
  *outputs.mutable_least_squares()->mutable_features() =
      squared.prediction().features();
  v1::Rows& targets = *outputs.mutable_least_squares()->mutable_targets();
  targets.set_width(1);
  *targets.mutable_values() = squared.prediction().targets();
  EXPECT_NEAR(PredictionsOf(outputs).back(), PredictionsOf(squared).back(), 50);
}

TEST(UnconstrainedDefaultTest, LateOutcomesDoNotCorrectOneErrorManyTimes) {
  constexpr int kDelay = 24;
  for (const char* function : {"SQUARED", "ABSOLUTE"}) {
    TestLearner learner("dimension: 1 domain { unconstrained {} }");
    for (int t = 0; t < 300; ++t) {
      ASSERT_OK(learner.Hold(absl::StrCat(t), "features { values: 1000 }"));
      if (t < kDelay) continue;
      ASSERT_OK(learner.Try(test::Parse<v1::RevealRequest>(
          absl::StrCat("ticket: '", t - kDelay,
                       "' losses { prediction { function: FUNCTION_", function,
                       " targets: 10 } }"))));
      ASSERT_LT(1000 * learner.weights()[0], 10.001) << function << " " << t;
    }
    EXPECT_THAT(learner.weights(), Near({0.01}, 1e-6));
  }
}

// The mean of the last 200 of 1,000 losses, each revealed `delay` rounds late.
double LossUnderDelay(const std::string& domain, int delay,
                      const std::function<v1::Losses()>& next) {
  TestLearner learner("dimension: 3 domain { " + domain + " }");
  double total = 0;
  for (int t = -delay; t < 1000; ++t) {
    EXPECT_OK(learner.Hold(absl::StrCat(t + delay)));
    if (t < 0) continue;
    const double cost =
        learner.Play(next(), absl::StrCat("ticket: '", t, "'")).costs(0);
    if (t >= 800) total += cost;
  }
  return total / 200;
}

// Forecasts of `level` whose errors have deviations 1/2, 1 and 2. The uniform
// mix loses 0.58 a round, and the best 0.19.
double BlendUnderDelay(const std::string& domain, int delay, double level = 0) {
  std::mt19937_64 random(14);
  return LossUnderDelay(domain, delay, [&] {
    const Vector z = Gaussian(random, 3);
    return Squared({{level + z[0] / 2, level + z[1], level + 2 * z[2]}},
                   {level});
  });
}

TEST(DefaultTest,
     WeightsThatSumToOneBeatTheUniformMixWhateverTheDelayAndLevel) {
  for (const int delay : {0, 48}) {
    EXPECT_LT(BlendUnderDelay("affine { coefficients: [1, 1, 1] values: 1 }",
                              delay, 1e4),
              0.35);
    EXPECT_LT(BlendUnderDelay("simplex {}", delay, 1e4), 0.35);
  }
}

TEST(DefaultTest, ANegligibleFloorChangesNothingUnderDelay) {
  EXPECT_NEAR(BlendUnderDelay("simplex { floor: 1e-12 }", 20),
              BlendUnderDelay("simplex {}", 20), 1e-6);
}

TEST(UnconstrainedDefaultTest, LateLossesWithoutFeaturesAreMinimised) {
  // |w - 3|^2 / 2
  auto bowl = Parse<v1::Losses>(
      "quadratic { linear { values: [-3, -3, -3] } curvatures: 1 constants: "
      "13.5 }");
  EXPECT_LT(LossUnderDelay("unconstrained {}", 24, [&] { return bowl; }), 1e-3);
}

// Five forecasts with independent errors. The best one changes every `spell`.
double LossOverMlPoly(int spell) {
  std::mt19937_64 random(12);
  std::vector<Vector> rows;
  Vector targets;
  for (int t = 0; t < 4000; ++t) {
    targets.push_back(std::sin(t / 10.0));
    Vector& row = rows.emplace_back(Gaussian(random, 5));
    row[t / spell % 5] *= 0.2;
    for (double& forecast : row) forecast += targets[t];
  }
  const auto loss = [&](const std::string& algorithm) {
    TestLearner learner("dimension: 5 domain { simplex {} } algorithm { " +
                        algorithm + " }");
    return learner.Play(Squared(rows, targets)).regret().cumulative_loss();
  };
  return loss("") / loss("ml_poly {}");
}

TEST(SimplexDefaultTest, FollowsDriftAndCostsLittleWithoutIt) {
  EXPECT_LT(LossOverMlPoly(/*spell=*/400), 0.85);
  EXPECT_LT(LossOverMlPoly(/*spell=*/4000), 1.03);
}

TEST(SimplexDefaultTest,
     ItsGuaranteeGrowsSublinearlyWhenTheFavouriteAlwaysLoses) {
  TestLearner learner("dimension: 2 domain { simplex {} }");
  Vector guarantees;
  for (int t = 1; t <= 4000; ++t) {
    const bool first_leads = learner.weights()[0] >= 0.5;
    const v1::Regret regret =
        learner.Play(Linear({first_leads ? Vector{1, 0} : Vector{0, 1}}))
            .regret();
    ASSERT_LE(regret.upper(), regret.guarantee());
    if (t % 1000 == 0) guarantees.push_back(regret.guarantee());
  }
  EXPECT_LT(guarantees[3], 2.5 * guarantees[0]);
}

TEST(SimplexDefaultTest, ItsGuaranteeCountsDifferencesTooSmallToLearnFrom) {
  TestLearner learner("dimension: 2 domain { simplex {} }");
  double regret = 0;
  double guarantee = 0;
  for (int t = 0; t < 8000; ++t) {
    regret += learner.weights()[1];
    guarantee = learner.Play(Linear({{2e12, 2e12 + 1}})).regret().guarantee();
  }
  EXPECT_LE(regret, guarantee);
}

}  // namespace
}  // namespace oco::learning
