// Boxes with some infinite bounds.
#include <random>

#include "tests/hindsight/small_problems.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

constexpr const char* kNotNegative =
    "dimension: 3 domain { box { lower: 0 upper: inf } }";

TEST(OpenBox, NonNegativeLeastSquaresCloses) {
  // (u0 - 2)^2 + (u1 + 3)^2 + (u0 + u1 - 1)^2 is least at (3/2, 0). The last
  // feature is unused.
  RecordedLearner learner(kNotNegative);
  learner.Reveal(MakePredictions("function: FUNCTION_SQUARED",
                                 {{1, 0, 0}, {0, 1, 0}, {1, 1, 0}},
                                 {2, -3, 1}));
  const v1::RegretReport report = learner.Solve();
  ExpectSolved(report, 9.5);
  EXPECT_EQ(report.best_decision(1), 0);
}

TEST(OpenBox, WithoutCurvatureThereIsALowerEndAndNoBall) {
  RecordedLearner learner(kNotNegative);
  learner.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE",
                                 {{1, 0, 0}, {0, 1, 0}}, {40, -3}));
  const v1::RegretReport report = learner.Solve();
  EXPECT_NEAR(LossInterval(report).best, 3, 1e-4);
  EXPECT_LE(LossInterval(report).bound, 3);
  EXPECT_FALSE(report.has_ball());
  EXPECT_THAT(report.note(), testing::HasSubstr("finite bounds"));
}

// An L2 term keeps the optimum well inside the part that brute force searches.
TEST(OpenBox, WithAnL2TermEveryLossClosesOnTheOptimumOfBruteForce) {
  const Plane plane = {
      .spec =
          "dimension: 2 domain { box { lower: [0.25, -inf] upper: [inf, 0] } }",
      .dimension = 2,
      .point =
          [](double s, double t) {
            return Vector{s, t};
          },
      .s_range = {0.25, 40},
      .t_range =
          [](double) {
            return std::array{-40.0, 0.0};
          }};
  std::mt19937_64 random(1);
  for (int trial = 0; trial < Trials(4); ++trial) {
    for (const std::string& name : LossNames(plane)) {
      SCOPED_TRACE(name);
      const RandomBatch batch = DrawBatch(name, plane, random);
      RecordedLearner learner(plane.spec);
      learner.Reveal(batch.losses);
      learner.Reveal("linear { values: [0, 0] } l2: 2");
      const double least = BruteForce(plane, [&](const Vector& u) {
        return batch.total(u) + u[0] * u[0] + u[1] * u[1];
      });
      ExpectSolved(learner.Solve(), least, /*accuracy=*/1e-7);
      ExpectSolved(learner.SolveByFirstOrder(), least, /*accuracy=*/1e-7);
    }
  }
}

}  // namespace
}  // namespace oco::test
