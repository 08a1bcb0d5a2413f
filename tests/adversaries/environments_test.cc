// What learners achieve in the environments that model a use.
#include "tests/adversaries/local_game.h"

namespace oco::test {
namespace {

TEST(SwitchingExperts, TrackingRegretIsAgainstEachFifthsLeader) {
  const LocalGame game("switching-experts", "", 500);
  double expected = game.side().LinearTotals().first;
  for (int t = 0; t < 500; ++t) {
    expected -= game.side().losses[t].linear().values(t / 100);
  }
  EXPECT_NEAR(game.Figure("tracking_regret"), expected, 1e-9);
}

TEST(ChangingExperts, SharingAndForgettingRecoverWhileHedgeLags) {
  constexpr int kRounds = 5000;
  // Fixed share's theorem, for 5 leaders of 5, step 0.3 and share 0.001.
  const double bound =
      (5 * std::log(5) + 4 * std::log(1000) - kRounds * std::log(0.999)) / 0.3 +
      0.3 * kRounds / 8;
  for (const char* name : {"switching-experts", "drifting-experts"}) {
    const auto tracking = [&](const char* algorithm) {
      return LocalGame(name, Using(algorithm), kRounds)
          .Figure("tracking_regret");
    };
    for (const char* algorithm :
         {"fixed_share { step { constant: 0.3 } share: 0.001 }",
          "fixed_share {}", "hedge { step { constant: 0.3 } forgetting: 0.02 }",
          "ml_poly { forgetting: 0.02 }", "multiscale {}"}) {
      EXPECT_LE(tracking(algorithm), bound) << name << ", " << algorithm;
    }
    EXPECT_GE(tracking("hedge { step { constant: 0.3 } }"), 2 * bound) << name;
  }
}

// The columns of the matrix: the first player's losses against each pure play.
std::vector<Vector> GameColumns(int size) {
  const adversaries::Game game = SetUpGame("matrix-game", "", size);
  std::vector<Vector> columns;
  for (int j = 0; j < size; ++j) {
    std::vector<adversaries::Player> players(2, {Vector(size)});
    players[1].decision[j] = 1;
    game.adversary->Play(players);
    columns.push_back(ToVector(players[0].losses.linear().values()));
  }
  return columns;
}

Vector MeanDecision(const Side& side) {
  Vector mean(side.decisions[0].size());
  for (const Vector& w : side.decisions) {
    AddScaled(1.0 / side.decisions.size(), w, mean);
  }
  return mean;
}

TEST(MatrixGame, TheDualityGapIsAtMostTheRegretsOverT) {
  constexpr int kRounds = 2500;
  const std::vector<Vector> columns = GameColumns(10);
  for (const char* algorithm : {"hedge {}", "ogd {}", "multiscale {}"}) {
    SCOPED_TRACE(algorithm);
    const LocalGame game("matrix-game", Using(algorithm), kRounds);
    const Vector x = MeanDecision(game.side(0));
    const Vector y = MeanDecision(game.side(1));
    Vector against_x(10);
    Vector against_y(10);
    for (int j = 0; j < 10; ++j) {
      against_x[j] = Dot(x, columns[j]);
      AddScaled(y[j], columns[j], against_y);
    }
    const double gap =
        std::ranges::max(against_x) - std::ranges::min(against_y);
    const double regrets = game.side(0).player.reply().regret().upper() +
                           game.side(1).player.reply().regret().upper();
    EXPECT_LE(gap, regrets / kRounds + 1e-12);
    EXPECT_LE(gap, 2 * std::sqrt(2 * std::log(10) / kRounds));  // tuned Hedge's
    EXPECT_NEAR(game.Figure("duality_gap"), gap, 1e-12);
  }
}

TEST(Imitation, ThePolicyApproachesTheExpert) {
  for (const std::string& spec : {std::string(), Using("ogd {}")}) {
    const LocalGame game("imitation", spec, 2000);
    const Side& side = game.side();
    const Vector expert = ToVector(side.losses[0].kl().targets().values());
    EXPECT_GT(Distance(side.decisions.front(), expert), 0.5);
    EXPECT_LT(Distance(side.decisions.back(), expert), 0.02) << spec;
    EXPECT_LT(game.Figure("distance_to_expert"), 0.02) << spec;
  }
}

TEST(Imitation, StatesCountAsOftenAsTheCurrentPolicyVisitsThem) {
  const LocalGame game("imitation", "", 100);
  const auto visits = [&](int t) {
    return ToVector(game.side().losses[t].kl().block_weights().values());
  };
  EXPECT_NEAR(Dot(visits(0), Vector(6, 1)), 1, 1e-12);
  EXPECT_NEAR(Dot(visits(99), Vector(6, 1)), 1, 1e-12);
  EXPECT_GT(Distance(visits(0), visits(99)), 0.01);
}

// The system is simulated apart from the losses, so this checks their algebra.
TEST(Control, AFixedPolicysLossIsItsRealCost) {
  const LocalGame game("control",
                       "domain { box { lower: [0.3, -0.5, 0.1, 0.2] "
                       "upper: [0.3, -0.5, 0.1, 0.2] } } dimension: 4",
                       300);
  EXPECT_NEAR(game.Figure("cost"),
              game.side().player.reply().regret().cumulative_loss() / 300,
              1e-12);
}

TEST(Control, CostApproachesThatOfTheBestPolicy) {
  const auto excess = [](const std::string& spec, int rounds) {
    const LocalGame game("control", spec, rounds);
    return game.Figure("cost") - game.Figure("best_policy_cost");
  };
  // What there is to gain over no control at all.
  const double gain = excess(Using("ogd { step { constant: 1e-12 } }"), 4000);
  EXPECT_GT(gain, 0.1);
  EXPECT_LT(excess("", 4000), gain / 10);
  for (const std::string& spec : {std::string(), Using("ogd {}")}) {
    EXPECT_LT(excess(spec, 4000), excess(spec, 250) / 2) << spec;
  }
}

double SampleLoss(const v1::Losses& losses, const Vector& w) {
  if (losses.has_least_squares()) {
    const Vector x = ToVector(losses.least_squares().features().values());
    double loss = 0;
    size_t start = 0;
    for (const double y : losses.least_squares().targets().values()) {
      loss += std::pow(Dot(x, std::span(w).subspan(start)) - y, 2);
      start += x.size();
    }
    return loss;
  }
  const double p = Dot(ToVector(losses.prediction().features().values()), w);
  const double y = losses.prediction().targets(0);
  double terms = losses.l2() * Dot(w, w) / 2;
  for (const double x : w) terms += losses.l1() * std::abs(x);
  switch (losses.prediction().function()) {
    case v1::PredictionLosses::FUNCTION_LOGISTIC:
      return terms + std::log1p(std::exp(-y * p));
    case v1::PredictionLosses::FUNCTION_HINGE:
      return terms + std::max(0.0, 1 - y * p);
    default:
      return terms + (p - y) * (p - y);
  }
}

class DataStreamTest : public testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Problems, DataStreamTest,
                         testing::Values("least-squares", "ridge", "lasso",
                                         "logistic", "hinge"));

TEST_P(DataStreamTest, TheAverageApproachesTheBatchSolution) {
  constexpr int kRounds = 40000;
  const LocalGame early(GetParam(), "", 100);
  const LocalGame late(GetParam(), "", kRounds);
  const Side& side = late.side();
  const Vector average = MeanDecision(side);
  const Vector batch = ToVector(side.player.Solve().best_decision());
  double excess = 0;
  for (const v1::Losses& losses : side.losses) {
    excess +=
        (SampleLoss(losses, average) - SampleLoss(losses, batch)) / kRounds;
  }
  EXPECT_GE(excess, -1e-6);
  EXPECT_LT(excess, 0.005);
  const double distance = Distance(average, batch);
  EXPECT_NEAR(late.Figure("distance_to_batch"), distance, 1e-6);
  EXPECT_LT(distance, early.Figure("distance_to_batch") / 3);
  EXPECT_LT(distance, Norm(batch) / 10);
}

TEST(DeepLinear, DescentConvergesFromABalancedPositiveStart) {
  for (const char* start : {"", "initial: [1.2, 1.2, 1.2]"}) {
    const LocalGame game("deep-linear", start, 500);
    EXPECT_THAT(game.side().player.decision(),
                testing::Each(testing::DoubleNear(1, 1e-9)));
    EXPECT_LT(game.Figure("error"), 1e-18);
    EXPECT_FALSE(game.side().player.reply().regret().has_upper());
  }
}

TEST(DeepLinear, DescentStaysAtTheSaddle) {
  EXPECT_EQ(LocalGame("deep-linear", "initial: [0, 0, 0]", 50).Figure("error"),
            0.5);
}

TEST(DeepLinear, TheGradientIsTheProductOfTheOtherLayers) {
  const LocalGame game("deep-linear", "initial: [2, 3, 0.5]", 1);
  const v1::OracleLosses& oracle = game.side().losses[0].oracle();
  EXPECT_EQ(oracle.values(0), 2);
  EXPECT_THAT(oracle.subgradients().values(), testing::ElementsAre(3, 2, 12));
}

}  // namespace
}  // namespace oco::test
