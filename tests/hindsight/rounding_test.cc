// Squared losses whose sums lose most of their digits.
#include <random>

#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

// Forecasts that miss the target `level` by `errors`. Weights that sum to 1
// lose the same at any level.
v1::Losses Forecasts(std::vector<Vector> errors, double level) {
  for (Vector& row : errors) {
    for (double& forecast : row) forecast += level;
  }
  return MakePredictions("function: FUNCTION_SQUARED", errors,
                         Vector(errors.size(), level));
}

// Sixty-fourths, which stay exact at the levels below.
std::vector<Vector> RandomErrors(int rounds, int experts, int seed) {
  std::mt19937_64 random(seed);
  std::vector errors(rounds, Vector(experts));
  for (Vector& row : errors) {
    for (int i = 0; i < experts; ++i) {
      row[i] = (1 + i % 3) * (static_cast<int>(random() % 129) - 64) / 64.0;
    }
  }
  return errors;
}

TEST(Rounding, ABlendClosesHoweverLargeTheForecastsAre) {
  for (const double level : {0.0, 1e9, 1e12}) {
    SCOPED_TRACE(level);
    RecordedLearner learner("dimension: 3 domain { simplex {} }");
    learner.Reveal(Forecasts({{1, 3, 1}, {0, -2, 1}, {1, 0, -3}}, level));
    // At (13, 0, 4) / 17 the errors are 1, 4/17 and 1/17.
    ExpectSolved(learner.Solve(), 18.0 / 17, /*accuracy=*/1e-9);
  }
}

// Each domain holds the simplex, so its least loss is at most the best blend's.
TEST(Rounding, NoBoundExcludesTheBestBlendOfLargeForecasts) {
  for (const char* domain :
       {"box { lower: -2 upper: 2 }", "ball { radius: 3 }",
        "l1_ball { radius: 1 }", "unconstrained {}",
        "affine { coefficients: [1, 1, 1, 1] values: 1 }"}) {
    for (int seed = 0; seed < 12; ++seed) {
      const std::vector<Vector> errors = RandomErrors(200, 4, seed);
      RecordedLearner blend("dimension: 4 domain { simplex {} }");
      blend.Reveal(Forecasts(errors, 0));
      const double reachable = LossInterval(blend.Solve()).best;
      for (const double level : {1e6, 3e7, 1e8, 1e9}) {
        RecordedLearner learner(absl::StrCat(
            "dimension: 4 initial: [0.25, 0.25, 0.25, 0.25] domain {", domain,
            "} algorithm { ogd { step { constant: 1e-25 } } }"));
        learner.Reveal(Forecasts(errors, level));
        EXPECT_LE(LossInterval(learner.Solve()).bound, reachable + 1e-3)
            << domain << ", seed " << seed << ", level " << level;
      }
    }
  }
}

TEST(Rounding, FeaturesThatOnlyLookDependentAreNotTakenAsSuch) {
  // An intercept and a minute of Unix time fit the targets exactly.
  std::vector<Vector> features;
  Vector targets;
  for (int t = 0; t < 60; ++t) {
    features.push_back({1, 1.7e9 + t});
    targets.push_back(t / 10.0);
  }
  RecordedLearner learner("dimension: 2 domain { unconstrained {} }");
  learner.Reveal(
      MakePredictions("function: FUNCTION_SQUARED", features, targets));
  const v1::RegretReport first = learner.Solve();
  const v1::RegretReport second =
      learner.Solve("", {.warm_start = ToVector(first.best_decision())});
  EXPECT_LE(LossInterval(first).bound, 1e-9);
  EXPECT_LE(LossInterval(second).bound, 1e-9);
}

// Targets alternately 1 above and below `level`: the least loss is their
// number.
v1::RegretReport FitLevel(double level, int rounds, double initial = 0) {
  RecordedLearner learner(absl::StrCat(
      "dimension: 1 domain { unconstrained {} } initial: ", initial));
  Vector targets(rounds, level + 1);
  for (int t = 0; t < rounds; t += 2) targets[t] = level - 1;
  learner.Reveal(MakePredictions("function: FUNCTION_SQUARED",
                                 std::vector(rounds, Vector{1}), targets));
  return learner.Solve();
}

TEST(Rounding, LeastSquaresClosesOnTargetsFarLargerThanTheirErrors) {
  for (const int rounds : {100, 100'000}) {
    ExpectSolved(FitLevel(1e5, rounds), rounds);
  }
}

TEST(Rounding, BeyondThatTheIntervalWidensAndIsExplained) {
  const v1::RegretReport report = FitLevel(1e9, 100, /*initial=*/1e9);
  EXPECT_FALSE(report.converged());
  EXPECT_THAT(report.note(), testing::HasSubstr("rounding"));
  EXPECT_THAT(LossInterval(report).bound,
              testing::AllOf(testing::Gt(99), testing::Le(100)));
  EXPECT_GE(LossInterval(report).best, 100);
}

}  // namespace
}  // namespace oco::test
