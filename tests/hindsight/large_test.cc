// Many coordinates, with optima known in closed form.
#include <cmath>

#include "absl/strings/str_join.h"
#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

// Each of `count` columns, `stride` apart, gets one round for each target.
v1::Losses OneHotRounds(const std::string& function, int count, int stride,
                        const Vector& targets) {
  auto losses = Parse<v1::Losses>("prediction {" + function + "}");
  v1::Rows& rows = *losses.mutable_prediction()->mutable_features();
  for (const double target : targets) {
    for (int k = 0; k < count; ++k) {
      rows.add_columns(k * stride + stride - 1);
      rows.add_row_ends(rows.columns_size());
      losses.mutable_prediction()->add_targets(target);
    }
  }
  return losses;
}

TEST(Large, UntouchedColumnsRestAtTheInitialPoint) {
  constexpr int kDimension = 1 << 21;
  RecordedLearner learner(absl::StrCat(
      "dimension: ", kDimension, " domain { box { lower: 0.5 upper: 3 } }"));
  learner.Reveal(
      OneHotRounds("function: FUNCTION_LOGISTIC", 2048, 1024, {1, -1, 1}));
  for (const int64_t cache_bytes : {0, 1 << 24}) {
    const v1::RegretReport report =
        learner.Solve("", {.cache_bytes = cache_bytes});
    ExpectSolved(report, 2048 * std::log(27.0 / 4));
    ASSERT_EQ(report.best_decision_size(), kDimension);
    EXPECT_EQ(report.best_decision(0), 0.5);
    EXPECT_NEAR(report.best_decision(kDimension - 1), std::log(2), 1e-2);
  }
}

// So many rows are added up on two threads, if they are in the cache.
TEST(Large, ManyRowsGiveTheSameBitsWithAndWithoutTheCache) {
  RecordedLearner learner("dimension: 50 domain { ball { radius: 20 } }");
  Vector targets;
  for (int t = 0; t < 1500; ++t) targets.push_back(t < 1000 ? 1 : -1);
  learner.Reveal(OneHotRounds("function: FUNCTION_LOGISTIC", 50, 1, targets));
  const v1::RegretReport cached = learner.Solve();
  ExpectSolved(cached, 50 * 500 * std::log(27.0 / 4));
  EXPECT_EQ(learner.Solve("", {.cache_bytes = 0}).SerializeAsString(),
            cached.SerializeAsString());
}

TEST(Large, TheComparatorPaysTheTermsOfUntouchedColumns) {
  RecordedLearner learner("dimension: 3 domain { l1_ball { radius: 9 } }");
  v1::Losses losses = OneHotRounds("function: FUNCTION_ABSOLUTE", 1, 2, {4});
  losses.set_l1(0.5);
  losses.set_l2(2);
  learner.Reveal(losses);
  // The learner paid 4, and the comparator pays 3 + 6 / 2 + 14.
  EXPECT_NEAR(learner.Solve("comparator: [2, 1, -3]").comparator_regret(), -16,
              1e-12);
}

// The parameter is the number of active columns, on each side of Newton's
// limit.
class ManyColumnsTest : public testing::TestWithParam<int> {
 protected:
  RecordedLearner Make(const std::string& domain, int stride = 1) const {
    return RecordedLearner(
        absl::StrCat("dimension: ", stride * count_, " domain {", domain, "}"));
  }

  const int count_ = GetParam();
};

TEST_P(ManyColumnsTest, HingeLossesShareABallEvenly) {
  const v1::Losses losses =
      OneHotRounds("function: FUNCTION_HINGE", count_, 3, {1, 1, -1});
  RecordedLearner ball = Make("ball { radius: 5 }", 3);
  ball.Reveal(losses);
  ExpectSolved(ball.Solve(), 3 * count_ - 5 * std::sqrt(count_));
  RecordedLearner diamond = Make("l1_ball { radius: 50 }", 3);
  diamond.Reveal(losses);
  ExpectSolved(diamond.Solve(), 3 * count_ - 50);
}

TEST_P(ManyColumnsTest, TheLassoShrinksSomeColumnsAndZeroesTheRest) {
  // Even columns pay (u - 3)^2 + 2 |u|, and odd ones (u - 1/2)^2 + 2 |u|.
  RecordedLearner learner = Make("box { lower: -10 upper: 10 }");
  v1::Losses losses =
      OneHotRounds("function: FUNCTION_SQUARED", count_, 1, {3});
  for (int k = 1; k < count_; k += 2) {
    losses.mutable_prediction()->set_targets(k, 0.5);
  }
  losses.set_l1(2.0 / count_);
  learner.Reveal(losses);
  ExpectSolved(learner.Solve(), (5 + 0.25) * count_ / 2);
}

TEST_P(ManyColumnsTest, TheBestPolicyIsTheTargetsGeometricMean) {
  RecordedLearner learner = Make(
      absl::StrCat("simplex_product { floor: 1e-9 sizes: [",
                   absl::StrJoin(std::vector(count_ / 2, 2), ", "), "] }"));
  std::vector<Vector> targets(2);
  double least = 0;
  for (int s = 1; s <= count_ / 2; ++s) {
    const double p = 1.0 / (1 + s * s);
    targets[0].insert(targets[0].end(), {p, 1 - p});
    targets[1].insert(targets[1].end(), {0.25, 0.75});
    least -= 2 * std::log(std::sqrt(p / 4) + std::sqrt((1 - p) * 0.75));
  }
  v1::Losses losses;
  *losses.mutable_kl()->mutable_targets() = DenseRows(targets);
  learner.Reveal(losses);
  ExpectSolved(learner.Solve(), least);
}

INSTANTIATE_TEST_SUITE_P(Sizes, ManyColumnsTest, testing::Values(200, 2000));

}  // namespace
}  // namespace oco::test
