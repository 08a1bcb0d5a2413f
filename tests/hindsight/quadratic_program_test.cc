#include "server/learning/qp/quadratic_program.h"

#include <cmath>
#include <random>

#include "server/learning/domains/from_spec.h"
#include "server/learning/kernels/kernels.h"
#include "tests/support/matchers.h"

namespace oco::learning {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;

constexpr int kSize = 12;

std::shared_ptr<const Domain> DomainOf(const std::string& text, int size) {
  return test::Must(MakeDomain(test::Parse<v1::Domain>(text), size));
}

Vector Gaussians(int count, std::mt19937_64& random) {
  Vector numbers(count);
  for (double& number : numbers) number = std::normal_distribution()(random);
  return numbers;
}

// ridge I + the sum of `rank` outer products.
Vector RandomMatrix(int rank, double ridge, std::mt19937_64& random) {
  Vector a(kSize * kSize);
  for (int k = 0; k < rank; ++k) {
    const Vector x = Gaussians(kSize, random);
    for (int i = 0; i < a.size(); ++i) a[i] += x[i / kSize] * x[i % kSize];
  }
  for (int i = 0; i < kSize; ++i) a[i * kSize + i] += ridge;
  return a;
}

class QuadraticProgramTest : public testing::TestWithParam<const char*> {
 protected:
  // A point is optimal exactly when a projected gradient step leaves it there.
  void ExpectOptimal(const Vector& a, const Vector& b, const Vector& w) const {
    const double length = std::sqrt(kernels::SquaredNorm(w));
    const double scale =
        std::sqrt(kernels::SquaredNorm(a)) + std::sqrt(kernels::SquaredNorm(b));
    Vector next = w;
    for (int i = 0; i < kSize; ++i) {
      const ConstSpan row = ConstSpan(a).subspan(i * kSize, kSize);
      next[i] -= (kernels::Dot(row, w) - b[i]) / scale;
    }
    domain_->Project(next);
    EXPECT_LE(std::sqrt(kernels::SquaredDistance(next, w)),
              1e-13 * (1 + length));
  }

  const std::shared_ptr<const Domain> domain_ = DomainOf(GetParam(), kSize);
  std::mt19937_64 random_{1};
};

TEST_P(QuadraticProgramTest, TheResultIsOptimalFromAnyStartAndInAnyUnits) {
  for (int trial = 0; trial < 300; ++trial) {
    SCOPED_TRACE(trial);
    Vector a = RandomMatrix(1 + trial % 20, std::pow(0.1, trial % 7), random_);
    Vector b = Gaussians(kSize, random_);
    const double unit = std::pow(1e40, trial % 3 - 1);
    kernels::Scale(unit, a);
    kernels::Scale(unit * std::pow(10, trial % 5 - 2), b);
    Vector w = Gaussians(kSize, random_);
    domain_->Project(w);
    MinimizeQuadratic(*domain_, a, b, w);
    ExpectOptimal(a, b, w);
  }
}

TEST_P(QuadraticProgramTest, AMatrixSingularToRoundingLeavesAFeasiblePoint) {
  for (int trial = 0; trial < 50; ++trial) {
    Vector w = Gaussians(kSize, random_);
    domain_->Project(w);
    MinimizeQuadratic(*domain_, RandomMatrix(3, 1e-30, random_),
                      Gaussians(kSize, random_), w);
    EXPECT_TRUE(kernels::AllWithin(w, 1e100));
    EXPECT_TRUE(domain_->Contains(w));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Domains, QuadraticProgramTest,
    testing::Values(
        "unconstrained {}", "simplex {}", "simplex { floor: 0.05 }",
        "simplex_product { sizes: [1, 5, 2, 4] floor: 0.2 }",
        "ball { radius: 2 }",
        "ball { radius: 1 center: [1, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0, -1] }",
        "l1_ball { radius: 3 }", "box { lower: -1 upper: 0.5 }",
        "box { lower: 0 upper: [0, 1, 1, 1, 9, 9, 9, 9, 9, 9, 9, 1e6] }",
        "affine { coefficients: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, "
        "0, 0, 1, -2, 0, 0, 0, 0, 0, 0, 0, 3] values: [1, 5] }"));

TEST(QuadraticProgram, WeightsOutsideTheOptimalFaceAreExactlyZero) {
  // On the first two coordinates, w0 - 1 = 3 w1 - 1.
  const Vector a = {1, 0, 0, 0, 3, 0, 0, 0, 1};
  Vector w = {0.1, 0.2, 0.7};
  MinimizeQuadratic(*DomainOf("simplex {}", 3), a, Vector{1, 1, -5}, w);
  EXPECT_THAT(w,
              ElementsAre(DoubleNear(0.75, 1e-15), DoubleNear(0.25, 1e-15), 0));
}

TEST(QuadraticProgram, CoordinatesOfWildlyDifferentScalesKeepTheirAccuracy) {
  // The matrix is D [2 1; 1 2] D, and the optimum is D^-1 (1, 1).
  const Vector a = {2e24, 1, 1, 2e-24};
  Vector w = {0, 0};
  MinimizeQuadratic(*DomainOf("unconstrained {}", 2), a, Vector{3e12, 3e-12},
                    w);
  EXPECT_THAT((Vector{w[0] * 1e12, w[1] * 1e-12}), Each(DoubleNear(1, 1e-14)));
}

}  // namespace
}  // namespace oco::learning
