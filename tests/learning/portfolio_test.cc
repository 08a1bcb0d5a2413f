// The default on the simplex, when the losses are log-wealth.
#include "server/learning/losses/rows.h"
#include "tests/learning/test_learner.h"
#include "tests/support/public_data.h"

namespace oco::learning {
namespace {

v1::Losses LogWealth(const std::vector<Vector>& ratios) {
  return Predictions(v1::PredictionLosses::FUNCTION_LOG_WEALTH, ratios, {});
}

TestLearner DefaultPortfolio(int assets) {
  return TestLearner(
      absl::StrCat("dimension: ", assets, " domain { simplex {} }"));
}

double EqualWeightsLoss(const v1::Losses& losses) {
  const RowsView rows(losses.prediction().features());
  double loss = 0;
  for (int t = 0; t < rows.size(); ++t) {
    loss -= std::log(kernels::Sum(rows[t].span()) / rows.width());
  }
  return loss;
}

// Five random walks. Each move repeats `echo` times the last.
std::vector<Vector> Market(uint64_t seed, double echo) {
  std::mt19937_64 random(seed);
  std::vector<Vector> ratios;
  Vector moves(5);
  for (int t = 0; t < 1000; ++t) {
    const Vector shocks = Gaussian(random, 5, 0.03);
    Vector& row = ratios.emplace_back();
    for (int i = 0; i < 5; ++i) {
      moves[i] = echo * moves[i] + shocks[i];
      row.push_back(std::exp(moves[i]));
    }
  }
  return ratios;
}

double LogWealthOverEqualWeights(const v1::Losses& losses) {
  const v1::Regret regret =
      DefaultPortfolio(losses.prediction().features().width())
          .Play(losses)
          .regret();
  EXPECT_GE(regret.guarantee(), regret.upper());
  return EqualWeightsLoss(losses) - regret.cumulative_loss();
}

TEST(PortfolioTest, IsNoWorseThanEqualWeightsOnThePublicMarkets) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  for (const char* name : {"nyse_o.csv", "djia.csv"}) {
    v1::Losses losses = test::ReadPublicCsv(name).losses;
    losses.mutable_prediction()->set_function(
        v1::PredictionLosses::FUNCTION_LOG_WEALTH);
    EXPECT_GE(LogWealthOverEqualWeights(losses), 0) << name;
  }
}

TEST(PortfolioTest, KeepsThreeQuartersOfTheWealthOfEqualWeights) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    EXPECT_GE(LogWealthOverEqualWeights(LogWealth(Market(seed, 0))),
              std::log(0.75));
  }
}

TEST(PortfolioTest, GainsFromTrendsAndFromReversals) {
  EXPECT_GT(LogWealthOverEqualWeights(LogWealth(Market(1, 0.4))), 1);
  EXPECT_GT(LogWealthOverEqualWeights(LogWealth(Market(1, -0.4))), 1);
}

// The same reversals, but too dear to trade.
TEST(PortfolioTest, StopsTradingWhenFeesEatTheGain) {
  v1::Losses losses = LogWealth(Market(1, -0.4));
  losses.mutable_prediction()->set_fee(0.02);
  TestLearner table = DefaultPortfolio(5);
  const auto wealth = table.Play(losses).regret().portfolio();
  EXPECT_GE(wealth.log_wealth(),
            wealth.equal_weights_log_wealth() + std::log(0.75));
}

TEST(PortfolioTest, EndsInAnAssetThatAlwaysWins) {
  TestLearner learner = DefaultPortfolio(3);
  const v1::Regret regret =
      learner.Play(LogWealth(std::vector(5000, Vector{1, 1.01, 1}))).regret();
  EXPECT_GT(learner.weights()[1], 0.99);
  EXPECT_LE(regret.upper(), regret.guarantee());
  // Equal weights would have regret 33.
  EXPECT_LT(regret.upper(), 4);
}

TEST(PortfolioTest, ForecastsAreBlendedAsIfItWereNotThere) {
  const v1::Losses forecasts = Squared(Market(2, 0), Vector(1000, 1));
  TestLearner named(
      "dimension: 5 domain { simplex {} } algorithm { multiscale {} }");
  EXPECT_EQ(DefaultPortfolio(5).Play(forecasts).SerializeAsString(),
            named.Play(forecasts).SerializeAsString());
}

TEST(PortfolioTest, TheGuaranteeHoldsThroughTicketsRestartsAndOtherLosses) {
  const std::vector<Vector> market = Market(3, -0.2);
  TestLearner learner = DefaultPortfolio(5);
  for (int t = 0; t < 200; ++t) {
    ASSERT_OK(learner.Hold(absl::StrCat(t)));
    if (t < 5) continue;
    const v1::Regret regret =
        learner
            .Play(t < 100 ? LogWealth({market[t]}) : Linear({market[t]}),
                  absl::StrCat("ticket: '", t - 5, "'"))
            .regret();
    ASSERT_LE(regret.upper(), regret.guarantee() + 1e-12) << t;
    learner.Restart();
  }
}

}  // namespace
}  // namespace oco::learning
