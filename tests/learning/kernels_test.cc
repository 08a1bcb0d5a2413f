#include "server/learning/kernels/kernels.h"

#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/kernels/spectrum.h"
#include "tests/learning/test_learner.h"

namespace oco::learning::kernels {
namespace {

// Each instruction set that the CPU has, at lengths around every vector width.
class KernelTest : public testing::TestWithParam<std::tuple<int64_t, int>> {
 protected:
  KernelTest() { hwy::SetSupportedTargetsForTest(std::get<0>(GetParam())); }
  ~KernelTest() override { hwy::SetSupportedTargetsForTest(0); }

  // Runs `kernel` on a copy of x_, and expects plain(i) at each i.
  template <typename Kernel, typename Plain>
  void ExpectMap(const Kernel& kernel, const Plain& plain) {
    Vector actual = x_;
    actual.push_back(7);
    kernel(Span(actual).first(size_));
    Vector expected;
    for (int i = 0; i < size_; ++i) expected.push_back(plain(i));
    expected.push_back(7);  // nothing is written past the end
    EXPECT_THAT(actual, Near(expected, 1e-14));
  }

  const int size_ = std::get<1>(GetParam());
  std::mt19937_64 random_{3};
  Vector x_ = Gaussian(random_, size_);
  const Vector y_ = Gaussian(random_, size_);
};

TEST_P(KernelTest, ReductionsMatchPlainLoops) {
  double sum = 0;
  double distance = 0;
  double l1 = 0;
  for (int i = 0; i < size_; ++i) {
    sum += x_[i];
    distance += (x_[i] - y_[i]) * (x_[i] - y_[i]);
    l1 += std::abs(x_[i]);
  }
  EXPECT_NEAR(Sum(x_), sum, 1e-11);
  EXPECT_NEAR(Dot(x_, y_), Inner(x_, y_), 1e-11);
  EXPECT_NEAR(SquaredDistance(x_, y_), distance, 1e-10);
  EXPECT_NEAR(DotAndSquare(x_, y_).dot, Inner(x_, y_), 1e-11);
  EXPECT_NEAR(DotAndSquare(x_, y_).squared_norm, Inner(x_, x_), 1e-10);
  EXPECT_NEAR(L1Norm(x_), l1, 1e-11);
  EXPECT_EQ(MinMax(x_).min, *std::min_element(x_.begin(), x_.end()));
  EXPECT_EQ(MinMax(x_).max, *std::max_element(x_.begin(), x_.end()));
}

TEST_P(KernelTest, ResultsDoNotDependOnAlignment) {
  Vector shifted = {0};
  shifted.insert(shifted.end(), x_.begin(), x_.end());
  EXPECT_EQ(Dot(ConstSpan(shifted).subspan(1), y_), Dot(x_, y_));
}

TEST_P(KernelTest, AnOutlierIsFoundAtEveryPlace) {
  EXPECT_TRUE(AllWithin(x_, 10));
  for (int i = 0; i < size_; ++i) {
    const double kept = x_[i];
    x_[i] = i % 2 == 0 ? std::nan("") : -11;
    EXPECT_FALSE(AllWithin(x_, 10)) << i;
    x_[i] = kept;
  }
}

TEST_P(KernelTest, MapsMatchPlainLoops) {
  ExpectMap([&](Span x) { AddScaled(2, y_, x); },
            [&](int i) { return x_[i] + 2 * y_[i]; });
  ExpectMap([&](Span x) { AddSquaredGaps(0.5, y_, 1, x); },
            [&](int i) { return x_[i] + (y_[i] - 1) * (y_[i] - 1) / 2; });
  ExpectMap([&](Span x) { Combine(2, x, 3, y_, 4, x); },
            [&](int i) { return 2 * x_[i] + 3 * y_[i] + 4; });
  Vector squares(size_, 16);
  squares.back() = 0;
  ExpectMap([&](Span x) { DivideByScaledRoot(Vector(size_, 2), squares, x); },
            [&](int i) { return i + 1 < size_ ? x_[i] / 8 : 0; });
  ExpectMap([](Span x) { Divide(3, x); }, [&](int i) { return x_[i] / 3; });
  ExpectMap(
      [&](Span x) {
        const double squares = CombineAndSquare(2, y_, 0.5, x);
        EXPECT_NEAR(squares, Dot(x, x), 1e-10);
      },
      [&](int i) { return x_[i] / 2 + 2 * y_[i]; });
  ExpectMap([](Span x) { Scale(3, x); }, [&](int i) { return 3 * x_[i]; });
  ExpectMap([](Span x) { Clamp(-0.5, 1, x); },
            [&](int i) { return std::clamp(x_[i], -0.5, 1.0); });
  ExpectMap([&](Span x) { Clamp(y_, Vector(size_, 9), x); },
            [&](int i) { return std::max(x_[i], y_[i]); });
  ExpectMap([](Span x) { SoftThreshold(0.5, x); },
            [&](int i) {
              return std::copysign(std::max(std::abs(x_[i]) - 0.5, 0.0), x_[i]);
            });
  ExpectMap([](Span x) { CutBelow(1, -0.75, 0.1, x); },
            [&](int i) { return std::max(x_[i] - 0.25, 0.0) + 0.1; });
}

TEST_P(KernelTest, AddOuterFillsTheLowerTriangle) {
  const size_t size = std::min(size_, 40);
  Vector matrix(size * size, 1);
  AddOuter(2, ConstSpan(x_).first(size), matrix);
  for (size_t k = 0; k < matrix.size(); ++k) {
    const size_t i = k / size;
    const size_t j = k % size;
    if (j > i) continue;
    EXPECT_NEAR(matrix[k], 1 + 2 * x_[i] * x_[j], 1e-13);
  }
}

TEST_P(KernelTest, RotatedRowsKeepTheirProducts) {
  const size_t size = std::min(size_, 40);
  Vector triangle(size * size);
  for (Vector row : {x_, y_}) RotateInto(Span(row).first(size), triangle);
  for (size_t k = 0; k < triangle.size(); ++k) {
    const size_t i = k / size;
    const size_t j = k % size;
    double product = 0;
    for (size_t row = 0; row <= std::min(i, j); ++row) {
      product += triangle[row * size + i] * triangle[row * size + j];
    }
    EXPECT_NEAR(product, x_[i] * x_[j] + y_[i] * y_[j], 1e-12);
  }
}

TEST_P(KernelTest, ExpNormalizeMatchesThePlainLoopAndUnderflowsToZero) {
  if (size_ > 2) {
    x_.front() = -1000;
    x_.back() = -kInfinity;
  }
  const double top = *std::max_element(x_.begin(), x_.end());
  double total = 0;
  for (const double value : x_) total += std::exp(3 * (value - top));
  Vector out(size_);
  EXPECT_NEAR(ExpNormalize(x_, top, 3, out), total, 1e-13 * total);
  for (int i = 0; i < size_; ++i) {
    const double expected = std::exp(3 * (x_[i] - top)) / total;
    EXPECT_NEAR(out[i], expected, 1e-13 * expected);
  }
}

TEST_P(KernelTest, PolynomialWeightsMatchPlainLoops) {
  const Vector prior(size_, 0.5);
  const Vector squares(size_, 3);
  const Vector regrets = x_;
  const Polynomial state = {prior, regrets, squares, 1};
  ExpectMap([&](Span out) { PolynomialScores(state, out); },
            [&](int i) { return std::max(regrets[i], 0.0) / 8; });
  Growth plain;
  for (int i = 0; i < size_; ++i) {
    plain.first_order += std::max(regrets[i], 0.0) * (2 - y_[i]) / 4;
    plain.second_order += (2 - y_[i]) * (2 - y_[i]) / 8;
  }
  EXPECT_NEAR(PolynomialGrowth(state, 2, y_).first_order, plain.first_order,
              1e-10);
  EXPECT_NEAR(PolynomialGrowth(state, 2, y_).second_order, plain.second_order,
              1e-10);
}

TEST_P(KernelTest, KernelsOfManyRowsGiveTheBitsOfOneRowAtATime) {
  const std::array<const double*, 2> rows = {x_.data(), y_.data()};
  Vector dots(2);
  DotEach(rows, y_, dots);
  EXPECT_EQ(dots, Vector({Dot(y_, x_), Dot(y_, y_)}));

  Vector together(size_, 1);
  Vector in_turn = together;
  AddScaledEach(dots, rows, together);
  AddScaled(dots[0], x_, in_turn);
  AddScaled(dots[1], y_, in_turn);
  EXPECT_EQ(together, in_turn);
}

TEST_P(KernelTest, ManyPolynomialsGiveTheBitsOfOneAtATime) {
  const Vector prior(size_, 1.0 / size_);
  // At the lower cost no expert leads, so the prior is played.
  for (const double cost : {0.5, -100.0}) {
    Vector regrets = x_;
    Vector squares(size_, 3);
    Vector weights(size_);
    double largest = 1;
    const PolynomialRule rule = {0.9, regrets.data(), squares.data(), &largest,
                                 weights.data()};
    UpdatePolynomials({&rule, 1}, prior, cost, y_);

    Vector own_regrets = x_;
    Vector own_squares(size_, 3);
    Vector own_weights(size_);
    EXPECT_EQ(largest, AddRegrets(0.9, cost, y_, own_regrets, own_squares, 1));
    PolynomialWeights({prior, own_regrets, own_squares, largest}, own_weights);
    EXPECT_EQ(weights, own_weights);
    EXPECT_NEAR(Sum(weights), 1, 1e-12);
  }
}

TEST_P(KernelTest, SoftplusKeepsItsDigitsAtEveryScale) {
  for (const double scale : {0.0, 1e-9, 1.0, 10.0, 150.0, 1e300}) {
    Vector x = x_;
    Scale(scale, x);
    Vector values(size_);
    Vector slopes(size_);
    Softplus(x, values, slopes);
    for (int i = 0; i < size_; ++i) {
      const double value =
          std::log1p(std::exp(-std::abs(x[i]))) + std::max(x[i], 0.0);
      const double slope = 1 / (1 + std::exp(-x[i]));
      EXPECT_NEAR(values[i], value, 1e-15 * value + 1e-300) << x[i];
      EXPECT_NEAR(slopes[i], slope, 1e-15 * slope + 1e-300) << x[i];
    }
  }
}

TEST_P(KernelTest, KeepAbovePacksInPlace) {
  Vector expected;
  for (const double value : x_) {
    if (value - 1 > -0.8) expected.push_back(value - 1);
  }
  const Kept kept = KeepAbove(x_, 1, -0.8, x_);
  x_.resize(kept.count);
  EXPECT_EQ(x_, expected);
  EXPECT_NEAR(kept.sum, Inner(expected, Vector(kept.count, 1)), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(
    Every, KernelTest,
    testing::Combine(testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                     testing::Values(1, 2, 3, 4, 5, 7, 8, 9, 15, 17, 31, 33, 67,
                                     1031)));

TEST(SpectrumTest, ConvexityIsJudgedAtEveryScale) {
  EXPECT_NEAR(*LeastEigenvalueIfConvex(Vector{2, 1, 1, 2}, 2), 1, 1e-12);
  EXPECT_EQ(LeastEigenvalueIfConvex(Vector{1, 1, 1, 1}, 2), 0);
  EXPECT_NEAR(*LeastEigenvalueIfConvex(Vector{1e20, 0, 0, 3}, 2), 3, 1e-12);
  EXPECT_EQ(LeastEigenvalueIfConvex(Vector{1e20, 0, 0, -1e-5}, 2),
            std::nullopt);
  EXPECT_EQ(LeastEigenvalueIfConvex(Vector{0, 1, 1, 0}, 2), std::nullopt);
  EXPECT_EQ(LeastEigenvalueIfConvex(Vector{1, 1.1, 1.1, 1}, 2), std::nullopt);
  EXPECT_EQ(LeastEigenvalueIfConvex(Vector{2, 1, 0, 2}, 2), std::nullopt);
}

}  // namespace
}  // namespace oco::learning::kernels
