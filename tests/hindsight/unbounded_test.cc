// The whole space and affine subspaces.
#include <cmath>
#include <random>

#include "absl/strings/str_join.h"
#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

constexpr const char* kSquared = "function: FUNCTION_SQUARED";

RecordedLearner Unconstrained(int dimension) {
  return RecordedLearner(
      absl::StrCat("dimension: ", dimension, " domain { unconstrained {} }"));
}

// Every row comes twice, with the targets <row, truth> + 1 and - 1. So `truth`
// is optimal whatever the rows are, and its loss is their number.
struct Design {
  Design(int dimension, int pairs) : truth(dimension), rows(pairs, truth) {
    std::mt19937_64 random(dimension);
    std::normal_distribution gaussian;
    for (double& weight : truth) weight = gaussian(random);
    for (Vector& row : rows) {
      for (double& feature : row) feature = gaussian(random);
    }
  }

  // From 1e-9 to 1e9, in powers of two, which keep dependent columns exact.
  void SpreadUnits() {
    for (size_t i = 0; i < truth.size(); ++i) {
      const double unit = std::pow(1024, static_cast<int>(i % 7) - 3);
      truth[i] /= unit;
      for (Vector& row : rows) row[i] *= unit;
    }
  }

  // Makes the last columns exactly a multiple, a combination and zero.
  void Degenerate() {
    for (Vector& row : rows) {
      for (const int i : {0, 1}) row[i] = std::round(row[i] * 0x1p30) / 0x1p30;
      row.end()[-1] = 10 * row[0];
      row.end()[-2] = 3 * row[0] + row[1];
      row.end()[-3] = 0;
    }
  }

  v1::Losses Losses() const {
    std::vector<Vector> features;
    Vector targets;
    for (const double error : {1, -1}) {
      for (const Vector& row : rows) {
        features.push_back(row);
        targets.push_back(
            std::inner_product(row.begin(), row.end(), truth.begin(), error));
      }
    }
    return MakePredictions(kSquared, features, targets);
  }

  double least_loss() const { return 2.0 * rows.size(); }

  Vector truth;
  std::vector<Vector> rows;
};

// The parameter is the dimension: folded, retained, and beyond Newton's limit
// on other domains.
class LeastSquaresTest : public testing::TestWithParam<int> {
 protected:
  static void ExpectExact(const Design& design,
                          RecordedLearner learner = Unconstrained(GetParam())) {
    learner.Reveal(design.Losses());
    const v1::RegretReport report = learner.Solve();
    ExpectSolved(report, design.least_loss());
    EXPECT_FALSE(report.has_ball());
    const LossInterval cut(learner.Solve("max_iterations: 1"));
    EXPECT_LE(cut.bound, design.least_loss() + 1e-6);
  }

  Design design_{GetParam(), GetParam() + 30};
};

TEST_P(LeastSquaresTest, IsExactOnAFullRankDesign) { ExpectExact(design_); }

TEST_P(LeastSquaresTest, IsExactWithFewerRowsThanColumns) {
  ExpectExact(Design(GetParam(), GetParam() / 2));
}

TEST_P(LeastSquaresTest, IsExactOnDependentColumnsInWildUnits) {
  design_.Degenerate();
  design_.SpreadUnits();
  ExpectExact(design_);
}

TEST_P(LeastSquaresTest, IsExactOnASubspace) {
  design_.Degenerate();
  // The first five weights have a given sum.
  Vector ones(GetParam());
  std::fill_n(ones.begin(), 5, 1);
  design_.truth[0] -= std::reduce(&design_.truth[0], &design_.truth[5]) - 2;
  ExpectExact(design_, RecordedLearner(absl::StrCat(
                           "dimension: ", GetParam(),
                           " domain { affine { values: 2 coefficients: [",
                           absl::StrJoin(ones, ", "), "] } }")));
}

INSTANTIATE_TEST_SUITE_P(Dimensions, LeastSquaresTest,
                         testing::Values(10, 80, 520));

TEST_P(LeastSquaresTest, AColumnThatIsAMultipleOnlyUpToRoundingIsNotFlat) {
  for (Vector& row : design_.rows) row.back() = 0.1 * row[0];
  RecordedLearner learner = Unconstrained(GetParam());
  learner.Reveal(design_.Losses());
  const v1::RegretReport report = learner.Solve();
  EXPECT_FALSE(report.converged());
  EXPECT_THAT(report.note(),
              testing::HasSubstr("could not be shown to be flat"));
  EXPECT_EQ(LossInterval(report).bound, 0);
  EXPECT_NEAR(LossInterval(report).best, design_.least_loss(), 1e-3);
}

TEST(Unbounded, TheFirstOrderPathFindsTheLeastSquaresButCannotProveThem) {
  Design design(80, 200);
  design.Degenerate();
  design.SpreadUnits();
  RecordedLearner learner = Unconstrained(80);
  learner.Reveal(design.Losses());
  const v1::RegretReport report = learner.SolveByFirstOrder();
  EXPECT_NEAR(LossInterval(report).best, design.least_loss(), 1e-4);
  EXPECT_EQ(LossInterval(report).bound, 0);
  EXPECT_THAT(report.note(), testing::HasSubstr("L1 or L2 term"));
}

TEST(Unbounded, APolynomialFitIsExact) {
  Design design(8, 100);
  for (int t = 0; t < 100; ++t) {
    for (int i = 0; i < 8; ++i) design.rows[t][i] = std::pow(t / 100.0, i);
  }
  RecordedLearner learner = Unconstrained(8);
  learner.Reveal(design.Losses());
  ExpectSolved(learner.Solve(), design.least_loss());
}

TEST(Unbounded, SeveralRetainedOutputsAreFittedApart) {
  // Each output's best constant is the mean of its two targets.
  RecordedLearner learner = Unconstrained(3 * 40);
  learner.Reveal(R"(least_squares {
    features { columns: [39, 39] row_ends: [1, 2] }
    targets { width: 3 values: [1, 10, 0, 3, 20, 0] } })");
  const v1::RegretReport report = learner.Solve();
  ExpectSolved(report, 2 + 50);
  EXPECT_NEAR(report.best_decision(79), 15, 1e-2);
}

TEST(Unbounded, AnL2TermClosesTheInterval) {
  // max(0, 1 - u) + 2 u^2 is least at u = 1/4.
  RecordedLearner learner = Unconstrained(1);
  v1::Losses losses = MakePredictions("function: FUNCTION_HINGE", {{1}}, {1});
  losses.set_l2(4);
  learner.Reveal(losses);
  ExpectSolved(learner.Solve(), 0.875);
  ExpectSolved(learner.SolveByFirstOrder(), 0.875);
}

TEST(Unbounded, TheLassoClosesEvenOnDependentColumns) {
  // (u0 + 2 u1 - 3)^2 + 2 |u|_1 is least at (0, 5/4).
  RecordedLearner learner = Unconstrained(2);
  v1::Losses losses = MakePredictions(kSquared, {{1, 2}}, {3});
  losses.set_l1(2);
  learner.Reveal(losses);
  ExpectSolved(learner.Solve(), 2.75);
}

TEST(Unbounded, AnL1TermClosesTheIntervalOfALossThatIsNeverNegative) {
  // ln(1 + exp(-u)) + |u| / 4 is least at u = ln 3. The other feature is
  // unused.
  RecordedLearner learner = Unconstrained(2);
  v1::Losses losses =
      MakePredictions("function: FUNCTION_LOGISTIC", {{1, 0}}, {1});
  losses.set_l1(0.25);
  learner.Reveal(losses);
  ExpectSolved(learner.Solve(), std::log(4.0 / 3) + std::log(3) / 4);
}

TEST(Unbounded, ASlopeThatNoCurvatureMeetsLeavesTheUpperEndUnset) {
  for (const double slope : {1.0, 1e-6, 1e-10}) {
    RecordedLearner learner = Unconstrained(2);
    learner.Reveal(MakePredictions(kSquared, {{1, 1}}, {3}));
    learner.Reveal(absl::StrCat("linear { values: [", slope, ", 0] }"));
    const v1::RegretReport first = learner.Solve();
    const v1::RegretReport second =
        learner.Solve("", {.warm_start = ToVector(first.best_decision())});
    for (const v1::RegretReport& report : {first, second}) {
      EXPECT_FALSE(report.regret().has_upper()) << report.ShortDebugString();
      EXPECT_TRUE(report.ball().converged());
    }
  }
}

TEST(Unbounded, LinearLossesAreExactOnTheBallAroundTheInitialPoint) {
  RecordedLearner learner(
      "dimension: 2 domain { unconstrained {} } initial: [1, 1]");
  learner.Reveal("linear { values: [3, 4] }");
  const v1::RegretReport report = learner.Solve("radius: 2");
  EXPECT_FALSE(report.regret().has_upper());
  EXPECT_THAT(report.note(), testing::HasSubstr("unbounded"));
  EXPECT_EQ(report.ball().radius(), 2);
  EXPECT_NEAR(report.ball().lower(), 10, 1e-12);
  EXPECT_EQ(report.ball().lower(), report.ball().upper());
  EXPECT_EQ(report.regret().lower(), report.ball().lower());
}

TEST(Unbounded, TheLowerEndLooksBeyondTheBall) {
  RecordedLearner learner = Unconstrained(1);
  learner.Reveal(MakePredictions("function: FUNCTION_ABSOLUTE", {{1}, {1}, {1}},
                                 {40, 50, 70}));
  const v1::RegretReport report = learner.Solve("radius: 1");
  EXPECT_FALSE(report.regret().has_upper());
  EXPECT_NEAR(LossInterval(report).best, 30, 1e-4);
  EXPECT_NEAR(LossInterval(report, report.ball()).best, 157, 1e-3);
}

TEST(Unbounded, TheDefaultRadiusIsTwiceTheDistanceTravelled) {
  RecordedLearner learner(
      "dimension: 2 domain { unconstrained {} } "
      "algorithm { ogd { step { constant: 1 } } }");
  learner.Reveal("linear { values: [0.03, 0.04] }");
  EXPECT_EQ(learner.Solve().ball().radius(), 1);
  learner.Reveal("linear { values: [2.97, 3.96] }");
  EXPECT_NEAR(learner.Solve().ball().radius(), 10, 1e-12);
}

}  // namespace
}  // namespace oco::test
