// Cases in which rounding can hide a direction, each with its optimum by hand.
#include <cmath>
#include <random>

#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct Examples {
  void Add(Vector row, double target) {
    rows.push_back(std::move(row));
    targets.push_back(target);
  }
  v1::Losses Squared() const {
    return MakePredictions("function: FUNCTION_SQUARED", rows, targets);
  }
  RecordedLearner Play(const std::string& domain = "unconstrained {}",
                       const std::string& terms = "") const {
    RecordedLearner learner(
        absl::StrCat("dimension: ", rows[0].size(), " domain {", domain, "}"));
    v1::Losses losses = Squared();
    losses.MergeFrom(Parse<v1::Losses>(terms));
    learner.Reveal(losses);
    return learner;
  }

  std::vector<Vector> rows;
  Vector targets;
};

// (3, -2) fits every row.
Examples HugeRow() {
  return {{{1, 1}, {1, 1}, {1, 1}, {1e8, 1e8}, {1, 0}, {0, 1}},
          {1, 1, 1, 1e8, 3, -2}};
}

// An intercept and a time stamp fit every row.
Examples TimeStamps(double first_time, double first_target, int count) {
  Examples examples;
  for (int k = 0; k < count; ++k) {
    examples.Add({1, first_time + k}, first_target + k);
  }
  return examples;
}

// An intercept, two one-hot groups, a copy of a real feature and an unused
// column. Each row comes with targets 1 above and below a linear fit.
Examples Categories(int levels) {
  std::mt19937_64 random(levels);
  std::normal_distribution gaussian;
  Examples examples;
  for (int t = 0; t < 700; ++t) {
    Vector row(2 * levels + 4);
    row[0] = row[1 + t % levels] = row[1 + levels + random() % levels] = 1;
    row.end()[-2] = row.end()[-3] = gaussian(random);
    for (const double error : {1, -1}) {
      examples.Add(row, t % levels + 2 * row.end()[-2] + error);
    }
  }
  return examples;
}

// What a state of release 1 lacks.
std::vector<std::string> ExactVariables() {
  return {"ledger.folded_rounds", "ledger.fold.rank", "ledger.fold.null_space",
          "ledger.fold.linear_error", "ledger.older_fold.linear_error"};
}

TEST(Conditioning, AHugeRowHidesNoDirection) {
  for (const char* domain :
       {"unconstrained {}", "affine { coefficients: [1, 1] values: 1 }",
        "affine { coefficients: [1, -1] values: 5 }",
        "box { lower: -1e9 upper: 1e9 }"}) {
    SCOPED_TRACE(domain);
    const v1::RegretReport report = HugeRow().Play(domain).Solve();
    ExpectSolved(report, 0);
    EXPECT_THAT(report.best_decision(),
                ElementsAre(DoubleNear(3, 1e-3), DoubleNear(-2, 1e-3)));
  }
}

// The huge row forces u = (a, 1 - a), which leaves 2 (a - 3)^2 and the six
// rounds' terms.
TEST(Conditioning, AHugeRowHidesNoDirectionFromAnL1OrL2Term) {
  // 2 (a - 3)^2 + (2 a - 1) 6 / 12 is least at a = 11/4.
  // 2 (a - 3)^2 + (a^2 + (1 - a)^2) 3 / 12 is least at a = 5/2.
  for (const auto& [term, least] : {std::pair{"l1", 2.375}, {"l2", 2.625}}) {
    SCOPED_TRACE(term);
    const std::string terms = absl::StrCat(term, ": 0.083333333333333333");
    const LossInterval interval(
        HugeRow().Play("unconstrained {}", terms).Solve());
    EXPECT_LE(interval.bound, least + 1e-12);
    EXPECT_GE(interval.best, least - 1e-12);
    EXPECT_LE(interval.best - interval.bound, 1e-4);
  }
}

TEST(Conditioning, AnInterceptAndSecondsOfUnixTimeFitExactly) {
  const v1::RegretReport report = TimeStamps(1.7e9, 1e6, 10).Play().Solve();
  EXPECT_TRUE(report.converged()) << report.note();
  EXPECT_EQ(report.regret().upper(), report.regret().cumulative_loss());
  EXPECT_NEAR(report.best_decision(1), 1, 1e-3);
}

TEST(Conditioning, MicrosecondsOfUnixTimeLeaveATrueOpenInterval) {
  const v1::RegretReport report = TimeStamps(1.7e15, 0, 20).Play().Solve();
  EXPECT_EQ(report.regret().upper(), report.regret().cumulative_loss());
  EXPECT_LE(report.regret().lower(), report.regret().cumulative_loss());
  EXPECT_FALSE(report.converged());
  EXPECT_THAT(report.note(), HasSubstr("centre the features"));
}

TEST(Conditioning, APolynomialInTheYearHoldsTheFitInTheCentredYear) {
  Examples years;
  Examples centred;
  for (int year = 1990; year <= 2024; ++year) {
    const double target = std::round(30 * std::sin((year - 1990) / 5.0));
    const auto powers = [](double x) {
      return Vector{1, x, x * x, x * x * x, std::pow(x, 4), std::pow(x, 5)};
    };
    years.Add(powers(year), target);
    centred.Add(powers(year - 2007), target);
  }
  // Both span the same polynomials, but for the rounding of the fifth power.
  const v1::RegretReport easy = centred.Play().Solve();
  ASSERT_TRUE(easy.converged());
  const LossInterval interval(years.Play().Solve());
  EXPECT_LE(interval.bound, LossInterval(easy).best);
  EXPECT_GE(interval.best, LossInterval(easy).bound - 1);
}

TEST(Conditioning, TheBestMixIsTheSameInAnyUnit) {
  for (const double unit : {1e-12, 1e-4, 1.0, 1e12}) {
    SCOPED_TRACE(unit);
    const Examples examples = {{{unit, -unit},
                                {-2 * unit, 2 * unit},
                                {unit, -unit},
                                {2 * unit, -unit}},
                               Vector(4)};
    const v1::RegretReport report = examples.Play("simplex {}").Solve();
    EXPECT_TRUE(report.converged());
    EXPECT_THAT(
        report.best_decision(),
        ElementsAre(DoubleNear(5.0 / 11, 1e-4), DoubleNear(6.0 / 11, 1e-4)));
  }
}

TEST(Conditioning, OneHotGroupsCopiesAndUnusedColumnsStillClose) {
  for (const int levels : {5, 50}) {  // folded, and retained
    ExpectSolved(Categories(levels).Play().Solve(), 1400);
  }
}

TEST(Conditioning, ExactDependenceSurvivesARestart) {
  RecordedLearner learner = Categories(5).Play();
  learner.ReloadWithout({});
  learner.Reveal(Categories(5).Squared());
  ExpectSolved(learner.Solve(), 2800);
}

TEST(Conditioning, OneBitInOneRowEndsADependence) {
  // A weight of 2^52 fits the last row, and leaves the others their 2.
  const Examples examples = {{{1, 1}, {1, 1}, {1, 1 + 0x1p-52}}, {0, 2, 9}};
  EXPECT_LE(LossInterval(examples.Play().Solve()).bound, 2);
}

TEST(Conditioning, RetainedRowsGetTheDigitsOfFoldedOnes) {
  Examples examples = HugeRow();
  for (Vector& row : examples.rows) row.resize(70);
  ExpectSolved(examples.Play().Solve(), 0);
}

TEST(Conditioning, AStateWithoutExactRowsClaimsOnlyUnusedColumnsAsFlat) {
  RecordedLearner dependent = Categories(5).Play();
  dependent.ReloadWithout(ExactVariables());
  dependent.Reveal(Categories(5).Squared());
  const v1::RegretReport report = dependent.Solve();
  EXPECT_FALSE(report.converged());
  EXPECT_EQ(LossInterval(report).bound, 0);
  EXPECT_NEAR(LossInterval(report).best, 2800, 1e-3);

  RecordedLearner unused = Examples{{{1, 0}, {1, 0}}, {3, 5}}.Play();
  unused.ReloadWithout(ExactVariables());
  ExpectSolved(unused.Solve(), 2);

  RecordedLearner huge = HugeRow().Play();
  huge.ReloadWithout(ExactVariables());
  ExpectSolved(huge.Solve(), 0);
}

TEST(Conditioning, LinearLossesAreFlatOnlyIfTheyCancelExactly) {
  const auto solve = [](const char* values) {
    RecordedLearner learner("dimension: 1 domain { unconstrained {} }");
    learner.Reveal(absl::StrCat("linear { width: 1 values: ", values, " }"));
    return learner.Solve();
  };
  ExpectSolved(solve("[3, -1, -2]"), 0);
  EXPECT_FALSE(solve("[1e20, 1, -1e20]").regret().has_upper());
}

TEST(Conditioning, AnEquationThatIsIgnoredOnTrustIsNoted) {
  const auto note = [](const char* second) {
    RecordedLearner learner(
        absl::StrCat("dimension: 3 domain { affine { values: [0, 0] "
                     "coefficients: [1, 0, 0, ",
                     second, "] } }"));
    learner.Reveal(Examples{{{0, 1, 0}}, {1}}.Squared());
    return learner.Solve().note();
  };
  EXPECT_THAT(note("1, 1e-12, 0"),
              testing::HasSubstr("the learner ignores it"));
  EXPECT_EQ(note("2, 0, 0"), "");
}

// Both cases give the running interval a slope whose rounding matters.
TEST(Conditioning, ASlightL2TermDoesNotTrustARoundedSlope) {
  // The losses sum to u + 3e-40 u^2 / 2, whose least value is -1 / 6e-40.
  RecordedLearner line(
      "dimension: 1 domain { unconstrained {} } "
      "algorithm { ogd { step { constant: 1e-30 } } }");
  line.Reveal("linear { width: 1 values: [1e20, 1, -1e20] } l2: 1e-40");
  EXPECT_LE(LossInterval(line.Solve()).bound, -1 / 6e-40);

  // The slope is almost normal to the domain, in which (-1, 1) fits the row.
  RecordedLearner tilted(
      "dimension: 2 domain { affine { coefficients: [1, 1] values: 0 } }");
  v1::Losses losses = Examples{{{0x1p52, 0x1p52 + 1}}, {1}}.Squared();
  losses.set_l2(1e-20);
  tilted.Reveal(losses);
  EXPECT_GE(tilted.running().upper(), 0.999);
}

TEST(Conditioning, AHessianIsFlatOnlyIfItIsExactlySingular) {
  const auto solve = [](const char* matrix, const char* linear) {
    RecordedLearner learner("dimension: 2 domain { unconstrained {} }");
    learner.Reveal(absl::StrCat("quadratic { hessians { values: ", matrix,
                                " } linear { values: ", linear, " } }"));
    return learner.Solve();
  };
  // With s = u0 + u1, the loss s^2 / 2 - 2 s is least at s = 2.
  ExpectSolved(solve("[1, 1, 1, 1]", "[-2, -2]"), -2);
  EXPECT_FALSE(
      solve("[1, 1, 1, 1]", "[-2, -2.0000000000000004]").regret().has_upper());
}

}  // namespace
}  // namespace oco::test
