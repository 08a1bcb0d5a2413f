// Stochastic gradients. Each bound is on an expectation, taken here over seeds.
#include "adversaries/random.h"
#include "tests/catalogue/objectives.h"

namespace oco::test {
namespace {

constexpr int kSeeds = 40;

// Plays `updates` batches of `batch` samples, each charged to one decision.
void Sample(Player& player, int updates, int batch,
            const std::function<v1::Losses(const Vector&)>& draw) {
  for (int update = 0; update < updates; ++update) {
    v1::Losses losses;
    for (int i = 0; i < batch; ++i) losses.MergeFrom(draw(player.decision()));
    player.Reveal(losses, /*simultaneous=*/batch > 1);
  }
}

// The mean of |w - c| over five numbers c: G = 1, and least at their median.
TEST(Sgd, ExpectedErrorOnAFiniteSumIsWithinTheRate) {
  const Vector points = {-1, 0.5, 2, 2.5, 6};
  const auto mean_loss = [&](const Vector& w) {
    double total = 0;
    for (const double point : points) total += std::abs(w[0] - point);
    return total / points.size();
  };
  for (const int rounds : {25, 1600}) {
    double error = 0;
    for (int seed = 0; seed < kSeeds; ++seed) {
      adversaries::Random random(seed);
      Player player = MakeMinimizer(
          1, kWholeSpace, WithStep("ogd", "constant", 2 / std::sqrt(rounds)));
      Sample(player, rounds, 1, [&](const Vector& w) {
        const auto drawn = static_cast<size_t>(random.Uniform(0, 5));
        return OracleLoss(Kinked({points[drawn]})(w));
      });
      error += mean_loss(player.Solution(v1::Solution::OUTPUT_AVERAGE)) -
               mean_loss({2});
    }
    EXPECT_LE(error / kSeeds, 2 / std::sqrt(rounds)) << rounds;
  }
}

// The samples are |w - c|^2 / 2, with c uniform within 0.2 of Centre() on each
// axis. So mu = 1, and the error is |w - Centre()|^2 / 2.
double MeanErrorOnAStream(int updates, int batch) {
  double error = 0;
  for (int seed = 0; seed < kSeeds; ++seed) {
    adversaries::Random random(seed);
    Player player =
        MakeMinimizer(5, kUnitBall, WithStep("ogd", "inverse_linear", 2));
    Sample(player, updates, batch, [&](const Vector& w) {
      const Vector drawn = Minus(Centre(), random.Uniforms(5, -0.2, 0.2));
      return OracleLoss(Bowl(drawn, Vector(5, 1))(w));
    });
    const Vector answer =
        player.Solution(v1::Solution::OUTPUT_WEIGHTED_AVERAGE);
    error += std::pow(Distance(answer, Centre()), 2) / 2;
  }
  return error / kSeeds;
}

TEST(Sgd, StrongConvexityGivesExpectedErrorOfOrderOneOverT) {
  // The mean squared gradient at the start, which later ones stay below.
  const double g_squared = Dot(Centre(), Centre()) + 5 * 0.2 * 0.2 / 3;
  for (const int rounds : {10, 1000}) {
    EXPECT_LE(MeanErrorOnAStream(rounds, 1), 2 * g_squared / (rounds + 1));
  }
}

TEST(Sgd, AMiniBatchDividesTheErrorByItsSize) {
  const double ratio = MeanErrorOnAStream(100, 1) / MeanErrorOnAStream(100, 8);
  EXPECT_GT(ratio, 8 / 1.5);
  EXPECT_LT(ratio, 8 * 1.5);
}

// E |grad f|^2 <= 2 (f(w_1) - f*) / (step T) + L step variance, by Ghadimi and
// Lan (2013).
TEST(Sgd, WithoutConvexityTheRandomIteratesGradientShrinks) {
  constexpr double kVariance = 0.5 * 0.5 / 3;
  // A rare early iterate makes up much of the mean.
  constexpr int kDraws = 400;
  double previous = HUGE_VAL;
  for (const int rounds : {36, 576}) {
    const double step = 3 / std::sqrt(rounds);
    double squared = 0;
    for (int seed = 0; seed < kDraws; ++seed) {
      adversaries::Random random(seed);
      Player player =
          MakeMinimizer(1, kWholeSpace, WithStep("ogd", "constant", step),
                        absl::StrFormat("seed: %d", seed));
      Sample(player, rounds, 1, [&](const Vector& w) {
        Evaluation at = Well(w);
        at.gradient[0] += random.Uniform(-0.5, 0.5);
        return OracleLoss(at, /*convex=*/false);
      });
      const Vector drawn = player.Solution(v1::Solution::OUTPUT_RANDOM);
      squared += std::pow(Well(drawn).gradient[0], 2) / kDraws;
    }
    EXPECT_LE(squared,
              2 * Well({0}).value / (step * rounds) + 2 * step * kVariance);
    EXPECT_LT(squared, previous / 2);
    previous = squared;
  }
}

}  // namespace
}  // namespace oco::test
