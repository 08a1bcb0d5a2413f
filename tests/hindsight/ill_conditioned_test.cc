// Random ill-conditioned problems whose least loss is known exactly.
//
// Every number is an integer times a power of two, so no input is rounded. Each
// row comes twice, with targets equally far above and below its product with a
// decision `truth`. For squared, absolute and Huber losses `truth` is then
// optimal, whatever the rows, on any domain that contains it.
#include <algorithm>
#include <cmath>
#include <random>

#include "absl/strings/str_format.h"
#include "server/learning/kernels/kernels.h"
#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

using Integers = std::vector<int64_t>;

enum class Shape { kOffset, kHugeRow, kNearCopy, kPolynomial, kDependent };
constexpr int kShapes = 5;

class IllConditionedProblem {
 public:
  IllConditionedProblem(Shape shape, std::mt19937_64& random)
      : random_(random),
        size_(shape == Shape::kPolynomial ? Draw(3, 5) : Draw(2, 6)) {
    rows_.assign(Draw(2, 3 * size_), Integers(size_));
    for (int64_t& weight : truth_ = Integers(size_)) weight = Draw(-4, 4);
    for (Integers& row : rows_) {
      for (int64_t& feature : row) feature = Draw(-9, 9);
    }
    Distort(shape, /*big=*/int64_t{1} << Draw(0, 48));
    // Units from 1e-12 to 1e13, which keeps every input below 1e30.
    target_unit_ = std::ldexp(1, Draw(-40, 43));
    const bool alike = Draw(0, 1) == 0;
    for (int i = 0; i < size_; ++i) {
      units_.push_back(alike ? target_unit_ : std::ldexp(1, Draw(-40, 43)));
    }
    // Unused columns push squared losses past the dimension that folds.
    dimension_ = Draw(0, 3) == 0 ? 65 : size_;
    function_ = std::array{"SQUARED", "SQUARED", "SQUARED", "ABSOLUTE",
                           "HUBER"}[Draw(0, 4)];
    spread_ = Draw(0, 2) == 0 ? 0 : Draw(1, 1000);
  }

  bool squared() const { return function_ == "SQUARED"; }

  // Checks both ends, and returns whether the interval closed.
  bool Check() {
    const std::string spec = Spec();
    v1::Losses losses = Losses();
    DrawPenalty(losses);
    SCOPED_TRACE(absl::StrCat(spec, "\n", losses.ShortDebugString()));
    RecordedLearner learner(spec);
    // At one decision the learner cannot diverge, which keeps the slack small.
    learner.Reveal(losses, /*simultaneous=*/true);
    const v1::RegretReport report = learner.Solve();
    SCOPED_TRACE(report.ShortDebugString());

    // Regret is a difference from the learner's own loss.
    const double least = 2 * rows_.size() * Loss(spread_ * target_unit_);
    const double slack = 1e-14 * (report.regret().cumulative_loss() + least);
    const LossInterval interval(report);
    // An L1 or L2 term raises the least loss, by at most its value at `truth`.
    const double most = least + Penalty(losses, Truth()) * (1 + 1e-14);
    EXPECT_LE(interval.bound, most + slack);
    EXPECT_GE(interval.best, least - slack);
    // The learner's own predictions, at its initial point, were rounded too.
    double rounded = 0;
    for (const double target : losses.prediction().targets()) {
      rounded += Loss(1e-15 * target);
    }
    const Vector best = ToVector(report.best_decision());
    EXPECT_LE(TotalLoss(losses, best) + Penalty(losses, best),
              interval.best + slack + rounded);
    EXPECT_EQ(report.converged(), report.note().empty());
    return report.converged();
  }

 private:
  int Draw(int low, int high) {
    return low + static_cast<int>(random_() % (high - low + 1));
  }

  // No feature or target reaches 2^53. Where two columns are nearly equal,
  // `truth` takes their difference, which only that direction can fit.
  void Distort(Shape shape, int64_t big) {
    const int64_t start = Draw(1, size_ == 3 ? 1 << 25 : 4000);
    for (size_t t = 0; t < rows_.size(); ++t) {
      Integers& row = rows_[t];
      switch (shape) {
        case Shape::kOffset:
          row[0] = 1;
          row[1] += big;
          break;
        case Shape::kHugeRow:
          if (t == 1) std::ranges::fill(row, big);
          break;
        case Shape::kNearCopy:
          row[0] *= big;
          row[1] = row[0] + Draw(-1, 1);
          break;
        case Shape::kPolynomial:
          row[0] = 1;
          for (int i = 1; i < size_; ++i) row[i] = row[i - 1] * (start + t);
          break;
        case Shape::kDependent:
          row[0] *= big >> 24;
          row.back() = 3 * row[0] - (size_ > 2 ? row[1] : 0);
          break;
      }
    }
    if (shape == Shape::kOffset) truth_[0] -= big * truth_[1];
    if (shape == Shape::kNearCopy) truth_[0] = -(truth_[1] = Draw(1, 1 << 20));
    if (shape != Shape::kPolynomial) return;
    // (x - start)^(size - 1), by the binomial theorem.
    truth_.back() = 1;
    for (int i = size_ - 1; i > 0; --i) {
      truth_[i - 1] = -truth_[i] * start * i / (size_ - i);
    }
  }

  Vector Truth() const {
    Vector truth(dimension_);
    for (int i = 0; i < size_; ++i) {
      truth[i] = truth_[i] * target_unit_ / units_[i];
    }
    return truth;
  }

  // A third of the problems get an L1 or L2 term, from negligible to decisive.
  void DrawPenalty(v1::Losses& losses) {
    const int kind = Draw(0, 5);
    const double norm = learning::kernels::L1Norm(Truth());
    const double size = std::ldexp(Loss(target_unit_), Draw(-30, 5));
    if (norm == 0) return;
    if (kind == 0) losses.set_l1(std::min(size / norm, 1e29));
    if (kind == 1) losses.set_l2(std::min(size / (norm * norm), 1e29));
  }

  static double Penalty(const v1::Losses& losses, const Vector& u) {
    return losses.prediction().targets_size() *
           (losses.l1() * learning::kernels::L1Norm(u) +
            losses.l2() * learning::kernels::SquaredNorm(u) / 2);
  }

  std::string Spec() {
    const double norm = 1e-6 + learning::kernels::L1Norm(Truth());
    const double reach = std::ldexp(norm, Draw(1, 20));
    std::string domain = "unconstrained {}";
    // Inputs must stay below 1e30.
    const int kind = reach > 1e29 ? 0 : Draw(0, 5);
    if (kind == 3) {
      // The last two weights have a given sum, in their own units.
      const int i = size_ - 2;
      Vector row(dimension_);
      row[i] = units_[i];
      row[i + 1] = units_[i + 1];
      domain = absl::StrFormat("affine { values: %.17g",
                               (truth_[i] + truth_[i + 1]) * target_unit_);
      for (const double entry : row) {
        absl::StrAppendFormat(&domain, " coefficients: %.17g", entry);
      }
      domain += "}";
    } else if (kind == 4) {
      domain = absl::StrFormat("box { lower: %g upper: %g }", -reach, reach);
    } else if (kind == 5) {
      domain = absl::StrFormat("ball { radius: %g }", reach);
    }
    return absl::StrCat("dimension: ", dimension_, " domain {", domain,
                        "} algorithm { ogd { step { constant: 1e-30 } } }");
  }

  v1::Losses Losses() const {
    std::vector<Vector> features;
    Vector targets;
    for (const Integers& row : rows_) {
      __int128_t fit = 0;
      Vector scaled(size_);
      for (int i = 0; i < size_; ++i) {
        fit += __int128_t{row[i]} * truth_[i];
        scaled[i] = row[i] * units_[i];
      }
      for (const int sign : {1, -1}) {
        features.push_back(scaled);
        targets.push_back(static_cast<double>(fit + sign * spread_) *
                          target_unit_);
      }
    }
    v1::Losses losses = MakePredictions(
        absl::StrFormat("function: FUNCTION_%s huber_delta: %.17g", function_,
                        function_ == "HUBER" ? target_unit_ : 0),
        features, targets);
    if (dimension_ == size_) return losses;
    v1::Rows& sparse = *losses.mutable_prediction()->mutable_features();
    sparse.clear_width();
    for (size_t t = 0; t < features.size(); ++t) {
      for (int i = 0; i < size_; ++i) sparse.add_columns(i);
      sparse.add_row_ends(sparse.columns_size());
    }
    return losses;
  }

  double Loss(double error) const {
    const double size = std::abs(error);
    if (squared()) return size * size;
    if (function_ == "ABSOLUTE") return size;
    const double slope = std::min(size, target_unit_);
    return slope * (size - slope / 2);
  }

  // Each error is summed in twice a double's precision.
  double TotalLoss(const v1::Losses& losses, const Vector& u) const {
    double total = 0;
    for (int t = 0; t < losses.prediction().targets_size(); ++t) {
      double sum = -losses.prediction().targets(t);
      double lost = 0;
      for (int i = 0; i < size_; ++i) {
        const double x = losses.prediction().features().values(t * size_ + i);
        const double product = x * u[i];
        const double next = sum + product;
        const double added = next - sum;
        lost += std::fma(x, u[i], -product) +
                ((sum - (next - added)) + (product - added));
        sum = next;
      }
      total += Loss(sum + lost);
    }
    return total;
  }

  std::mt19937_64& random_;
  int size_;  // the columns in use
  int dimension_;
  std::vector<Integers> rows_;
  Integers truth_;
  Vector units_;
  double target_unit_;
  std::string function_;
  int spread_;
};

class IllConditionedTest : public testing::TestWithParam<int> {};

TEST_P(IllConditionedTest, NoEndIsOnTheWrongSideAndManyIntervalsClose) {
  std::mt19937_64 random(GetParam());
  const auto shape = static_cast<Shape>(GetParam());
  int squared = 0;
  int closed = 0;
  for (int trial = 0; trial < Trials(200) && !HasFailure(); ++trial) {
    IllConditionedProblem problem(shape, random);
    const bool converged = problem.Check();
    squared += problem.squared();
    closed += problem.squared() && converged;
  }
  RecordProperty("closed_percent", 100 * closed / squared);
  // In most near copies and polynomials, the weights cancel more digits than
  // the tolerance leaves.
  const bool cancels = shape == Shape::kNearCopy || shape == Shape::kPolynomial;
  EXPECT_GE(closed, squared / (cancels ? 5 : 2));
}

INSTANTIATE_TEST_SUITE_P(Shapes, IllConditionedTest,
                         testing::Range(0, kShapes));

}  // namespace
}  // namespace oco::test
