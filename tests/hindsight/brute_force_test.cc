// Every loss, alone and mixed with others, on every domain.
#include <cmath>
#include <set>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "tests/hindsight/small_problems.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

// A family that the solver misreads would give a false interval, so a new one
// must be drawn here too.
TEST(SmallProblems, DrawsEveryFamily) {
  // An oracle has no formula, and softmax_test.cc has learners with classes.
  std::set<int> drawn = {v1::Losses::kOracle, v1::Losses::kSoftmax};
  std::mt19937_64 random(1);
  for (const Plane& plane : AllPlanes()) {
    for (const std::string& loss : LossNames(plane)) {
      drawn.insert(DrawBatch(loss, plane, random).losses.family_case());
    }
  }
  EXPECT_EQ(drawn.size(),
            v1::Losses::descriptor()->FindOneofByName("family")->field_count());
}

// A learner that has played random rounds, and what brute force says of them.
class SmallProblem {
 public:
  SmallProblem(const Plane& plane, const std::vector<std::string>& losses,
               std::mt19937_64& random)
      : plane_(plane), learner_(plane.spec) {
    for (const std::string& loss : losses) {
      RandomBatch batch = DrawBatch(loss, plane, random);
      absl::StrAppend(&text_, batch.losses.ShortDebugString(), "\n");
      learner_.Reveal(std::move(batch.losses));
      formulas_.push_back(std::move(batch.total));
    }
    least_ = BruteForce(plane, [&](const Vector& u) { return Total(u); });
    slack_ = 1e-8 * std::max(1.0, std::abs(least_));
  }

  void CheckEveryWayToSolve() {
    SCOPED_TRACE(text_);
    const std::string whole = absl::StrCat("radius: ", kPlaneRadius);
    const std::string cut = whole + " max_iterations: 1";
    const v1::RegretReport cached = learner_.Solve(whole);
    Check("Newton", cached, /*closed=*/true);
    Check("Newton, cut off", learner_.Solve(cut), /*closed=*/false);
    Check("first order", learner_.SolveByFirstOrder(whole), /*closed=*/true);
    Check("first order, cut off", learner_.SolveByFirstOrder(cut),
          /*closed=*/false);
    EXPECT_EQ(learner_.Solve(whole, {.cache_bytes = 1}).SerializeAsString(),
              cached.SerializeAsString());

    const Vector comparator = plane_.point(0.3, 0.6);
    const v1::RegretReport compared = learner_.Solve(
        absl::StrCat(cut, " comparator: [",
                     absl::StrJoin(comparator, ", ",
                                   [](std::string* out, double value) {
                                     absl::StrAppendFormat(out, "%.17g", value);
                                   }),
                     "]"));
    EXPECT_NEAR(compared.comparator_regret(),
                learner_.running().cumulative_loss() - Total(comparator), 1e-9);
  }

 private:
  double Total(const Vector& u) const {
    double total = 0;
    for (const Formula& formula : formulas_) total += formula(u);
    return total;
  }

  void Check(const char* how, const v1::RegretReport& report, bool closed) {
    SCOPED_TRACE(absl::StrCat(how, ": ", report.ShortDebugString()));
    const v1::Regret running = learner_.running();
    EXPECT_GE(report.regret().lower(), running.lower());
    if (running.has_upper()) {
      EXPECT_LE(report.regret().upper(), running.upper());
    }
    EXPECT_EQ(report.converged(), report.note().empty());

    const LossInterval interval(report);
    const Vector best = ToVector(report.best_decision());
    ASSERT_EQ(best.size(), plane_.dimension);
    EXPECT_LE(interval.bound, least_ + slack_);
    if (!plane_.unbounded) {
      CheckOnPlane(interval, best, report.converged(), closed);
      return;
    }
    // The best decision may lie far outside the ball.
    EXPECT_GE(interval.best,
              Total(best) - slack_ * (1 + std::abs(Total(best))));
    ASSERT_TRUE(report.has_ball() || report.converged());
    if (report.has_ball()) {
      CheckOnPlane(LossInterval(report, report.ball()),
                   ToVector(report.ball().best_decision()),
                   report.ball().converged(), closed);
    }
    if (report.regret().has_upper()) {
      Plane wide = plane_;
      wide.s_range = {-100, 100};
      wide.t_range = [](double) { return std::array{-100.0, 100.0}; };
      if (!least_nearby_.has_value()) {
        least_nearby_ =
            BruteForce(wide, [&](const Vector& u) { return Total(u); });
      }
      EXPECT_LE(interval.bound, *least_nearby_ + slack_);
    }
  }

  void CheckOnPlane(const LossInterval& interval, const Vector& best,
                    bool converged, bool closed) const {
    ASSERT_EQ(best.size(), plane_.dimension);
    EXPECT_LE(plane_.violation(best), 1e-12);
    EXPECT_NEAR(interval.best, Total(best), slack_);
    EXPECT_LE(interval.bound, least_ + slack_);
    EXPECT_GE(interval.best, least_ - slack_);
    EXPECT_TRUE(converged || !closed);
    if (converged) {
      EXPECT_LE(interval.best - interval.bound, 101 * slack_);
    }
  }

  const Plane& plane_;
  RecordedLearner learner_;
  std::string text_;
  std::vector<Formula> formulas_;
  double least_;
  double slack_;
  std::optional<double> least_nearby_;
};

class BruteForceTest : public testing::TestWithParam<int> {
 protected:
  const Plane plane_ = AllPlanes()[GetParam()];
  const std::vector<std::string> names_ = LossNames(plane_);
  std::mt19937_64 random_{static_cast<uint64_t>(GetParam())};
};

TEST_P(BruteForceTest, TheIntervalHoldsTheOptimumOfEachLoss) {
  for (int trial = 0; trial < Trials(4); ++trial) {
    for (const std::string& name : names_) {
      SmallProblem(plane_, {name}, random_).CheckEveryWayToSolve();
    }
  }
}

TEST_P(BruteForceTest, TheIntervalHoldsTheOptimumOfMixedLosses) {
  for (int trial = 0; trial < Trials(16); ++trial) {
    std::vector<std::string> mixture;
    std::ranges::sample(names_, std::back_inserter(mixture), 2 + trial % 3,
                        random_);
    SmallProblem(plane_, mixture, random_).CheckEveryWayToSolve();
  }
}

INSTANTIATE_TEST_SUITE_P(Domains, BruteForceTest,
                         testing::Range(0,
                                        static_cast<int>(AllPlanes().size())),
                         [](const testing::TestParamInfo<int>& info) {
                           return AllPlanes()[info.param].name;
                         });

}  // namespace
}  // namespace oco::test
