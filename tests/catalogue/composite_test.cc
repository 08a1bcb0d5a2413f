// A smooth objective plus L1 and L2 terms, which the proximal methods take by
// their proximal map.
#include "adversaries/random.h"
#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

// A bowl with L = 4 and mu = 1/2, plus 0.3 |w|_1 + l2 |w|^2 / 2.
struct Composite {
  Vector centre = {1, -0.1, -2, 0.5};
  Vector curvatures = {4, 2, 1, 0.5};
  double l1 = 0.3;
  double l2 = 0;

  double Value(const Vector& w) const {
    double value = Bowl(centre, curvatures)(w).value + l2 * Dot(w, w) / 2;
    for (const double x : w) value += l1 * std::abs(x);
    return value;
  }

  // Soft thresholding. The second and fourth coordinates are zero.
  Vector Minimiser() const {
    return {(4 - l1) / (4 + l2), 0, (-2 + l1) / (1 + l2), 0};
  }

  double Error(const Vector& w) const { return Value(w) - Value(Minimiser()); }

  v1::Losses AsLosses() const {
    Vector hessian(16);
    for (int i = 0; i < 4; ++i) hessian[i * 4 + i] = curvatures[i];
    const Evaluation origin = Bowl(centre, curvatures)(Vector(4));
    v1::Losses losses;
    AppendRow(origin.gradient, *losses.mutable_quadratic()->mutable_linear());
    AppendRow(hessian, *losses.mutable_quadratic()->mutable_hessians());
    losses.mutable_quadratic()->add_constants(origin.value);
    losses.set_l1(l1);
    losses.set_l2(l2);
    return losses;
  }
};

// From a start with no zeros.
Player MakeComposite(const std::string& algorithm) {
  return Player(
      "dimension: 4 domain { unconstrained {} } minimizer {} "
      "initial: [1, 1, 1, 1] algorithm { " +
      algorithm + " }");
}

class CompositeTest : public testing::TestWithParam<const char*> {
 protected:
  Player player_ = MakeComposite(WithStep(GetParam(), "smoothness", 4));
};

INSTANTIATE_TEST_SUITE_P(Methods, CompositeTest,
                         testing::Values("proximal_gradient",
                                         "regularized_dual_averaging"));

TEST_P(CompositeTest, ReachesExactZeros) {
  const Composite f = {.l2 = 0.25};
  for (int round = 0; round < 500; ++round) player_.Reveal(f.AsLosses());
  EXPECT_THAT(player_.decision(),
              ElementsAre(DoubleNear(f.Minimiser()[0], 1e-2), 0.0,
                          DoubleNear(f.Minimiser()[2], 1e-2), 0.0));
}

TEST_P(CompositeTest, TheTermsCountInLossAndRegret) {
  const Composite f = {.l2 = 0.25};
  double paid = 0;
  for (int round = 0; round < 50; ++round) {
    paid += f.Value(player_.decision());
    player_.Reveal(f.AsLosses());
  }
  EXPECT_NEAR(player_.reply().regret().cumulative_loss(), paid, 1e-9);
  EXPECT_NEAR(player_.Solve(f.Minimiser()).comparator_regret(),
              paid - 50 * f.Value(f.Minimiser()), 1e-9);
}

// The errors after the first sum to at most L R^2 / 2, whatever T is.
TEST_P(CompositeTest, MeanErrorFallsAsOneOverT) {
  const Composite f;
  const double radius = Distance(player_.decision(), f.Minimiser());
  double total_error = 0;
  for (int round = 0; round < 2000; ++round) {
    player_.Reveal(f.AsLosses());
    total_error += f.Error(player_.decision());
  }
  EXPECT_LE(total_error, 4 * radius * radius / 2);
}

TEST(ProximalGradient, StrongConvexityGivesALinearRate) {
  const Composite f;
  Player player = MakeComposite(WithStep("proximal_gradient", "smoothness", 4));
  const double radius = Distance(player.decision(), f.Minimiser());
  for (int round = 1; round <= 150; ++round) {
    player.Reveal(f.AsLosses());
    ASSERT_LE(f.Error(player.decision()), 4 * radius * radius / (2 * round));
    ASSERT_LE(std::pow(Distance(player.decision(), f.Minimiser()), 2),
              std::pow(1 - 0.5 / 4, round) * radius * radius);
  }
}

// Noise above the L1 term knocks a gradient step off zero. The mean does not.
TEST(RegularizedDualAveraging, KeepsItsZerosUnderNoise) {
  const Composite f = {.centre = {1, 0, -2, 0}};
  Player averaging = MakeComposite(
      WithStep("regularized_dual_averaging", "inverse_sqrt", 0.25));
  Player plain = MakeComposite(WithStep("ogd", "inverse_sqrt", 0.25));
  adversaries::Random random(3);
  for (int round = 1; round <= 2000; ++round) {
    v1::Losses losses = f.AsLosses();
    for (double& slope :
         *losses.mutable_quadratic()->mutable_linear()->mutable_values()) {
      slope += random.Uniform(-1, 1);
    }
    averaging.Reveal(losses);
    plain.Reveal(losses);
    if (round < 1000) continue;
    ASSERT_EQ(averaging.decision()[1], 0);
    ASSERT_NE(plain.decision()[1], 0);
  }
}

}  // namespace
}  // namespace oco::test
