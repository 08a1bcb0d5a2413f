// The rates of the minimisers on the fixed quadratic, against their theorems.
#include <cmath>

#include "tests/adversaries/local_game.h"

namespace oco::test {
namespace {

enum Tuned { kDescent, kSearch, kAccelerated, kMomentum };

LocalGame PlayTuned(Tuned method, double condition, int rounds,
                    const std::string& spec = "") {
  const adversaries::Settings settings = {.rounds = rounds,
                                          .condition = condition};
  auto wanted = Parse<v1::LearnerSpec>(spec);
  *wanted.mutable_algorithm() =
      adversaries::FixedQuadraticKind().algorithms(settings)[method];
  return LocalGame("fixed-quadratic", wanted, settings);
}

// With curvatures 1/4 and 1, a step of 1 takes (2, 3) to (1.5, 0).
TEST(FixedQuadratic, MatchesAHandCalculation) {
  const LocalGame game = PlayTuned(kDescent, 4, 1, "initial: [2, 3]");
  EXPECT_DOUBLE_EQ(game.side().losses[0].oracle().values(0), 5);
  EXPECT_DOUBLE_EQ(game.Figure("error"), 1.5 * 1.5 / 8);
  EXPECT_DOUBLE_EQ(game.Figure("error_bound"), 5 * 0.75 * 0.75);
}

TEST(FixedQuadratic, EachMethodKeepsWithinItsTheorem) {
  for (const Tuned method : {kDescent, kSearch, kAccelerated, kMomentum}) {
    for (const double condition : {1.0, 10.0, 1e4}) {
      for (const int rounds : {1, 7, 200}) {
        const LocalGame game = PlayTuned(method, condition, rounds);
        EXPECT_LE(game.Figure("error"), game.Figure("error_bound"))
            << method << ", " << condition << ", " << rounds;
      }
    }
  }
}

TEST(FixedQuadratic, TheRatesApproachThoseOfTheTheorems) {
  EXPECT_NEAR(PlayTuned(kDescent, 100, 5000).Figure("rate"), 0.99 * 0.99, 2e-3);
  EXPECT_NEAR(PlayTuned(kMomentum, 100, 1500).Figure("rate"), 81.0 / 121, 1e-2);
}

// A hundred times the condition number takes about a hundred times the rounds,
// or ten times with momentum. The start lies along the flattest axis.
TEST(FixedQuadratic, MomentumNeedsTheRootOfTheRounds) {
  const auto growth = [](Tuned method) {
    const auto rounds = [&](double condition) {
      return PlayTuned(method, condition, 8000, "initial: [1, 0]")
          .Figure("rounds_to_millionth");
    };
    return rounds(1000) / rounds(10);
  };
  EXPECT_NEAR(growth(kDescent), 100, 10);
  EXPECT_NEAR(growth(kMomentum), 10, 2);
}

TEST(FixedQuadratic, NesterovBeatsDescentWhereTheConditionIsPoor) {
  EXPECT_LT(PlayTuned(kAccelerated, 1e6, 300).Figure("error"),
            PlayTuned(kDescent, 1e6, 300).Figure("error") / 10);
}

}  // namespace
}  // namespace oco::test
