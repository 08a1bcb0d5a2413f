// Scores against hand calculations, and regret against brute force.
#include "tests/forecasting/forecaster/rows.h"

namespace oco::test {
namespace {

TEST(ForecasterScoresTest, EachModelIsComparedWithTheBlendOnItsOwnRows) {
  // All are issued at once, so each blend is the mean: 12, 3 and 20.
  const v1::Forecaster result = Backtest({{"s", 0, 1, 10, {9, 15}},
                                          {"s", 0, 2, 0, {2, 4}},
                                          {"s", 0, 3, 16, {20, kMissing}},
                                          {"s", 0, 4, kMissing, {1, 2}}})
                                    .forecaster;
  const auto score = [&](const char* forecast, const char* figure) {
    return Cell(result.scores(), forecast, figure);
  };
  EXPECT_EQ(score("blend", "rows"), 3);
  EXPECT_DOUBLE_EQ(score("blend", "rmse"), std::sqrt((4 + 9 + 16) / 3.0));
  EXPECT_DOUBLE_EQ(score("blend", "mae"), 3);
  EXPECT_DOUBLE_EQ(score("blend", "mape"), (20 + 25) / 2.0);
  EXPECT_EQ(score("blend", "zero_targets"), 1);
  EXPECT_EQ(score("m1", "rows"), 2);
  EXPECT_DOUBLE_EQ(score("m1", "gain"), 100 * (1 - (4 + 9) / (25 + 16.0)));
  EXPECT_FALSE(result.regret().has_lower() || result.regret().has_upper());
  EXPECT_THAT(result.regret().note(),
              testing::HasSubstr("did not forecast every row"));
}

TEST(ForecasterScoresTest, QuantilesHavePinballLossCoverageAndCalibration) {
  // The quartiles are (9, 11) and (12, 16), and their mean is (10.5, 13.5).
  const v1::Forecaster result =
      Backtest({{"s", 0, 1, 11, {10, 14}}, {"s", 0, 2, 15, {10, 14}}}, "",
               {{"s", 1}})
          .forecaster;
  EXPECT_DOUBLE_EQ(Cell(result.scores(), "blend", "pinball"),
                   (0.25 * 0.5 + 0.25 * 2.5 + 0.25 * 4.5 + 0.75 * 1.5) / 4);
  EXPECT_EQ(Cell(result.scores(), "blend", "coverage"), 0.5);
  EXPECT_THAT(result.calibration().columns(1).numbers(),
              testing::ElementsAre(0, 0.5));
}

TEST(ForecasterScoresTest, RegretHoldsTheBruteForceValueLiveAndInABacktest) {
  std::mt19937_64 random(5);
  std::normal_distribution<double> normal;
  const ForecastRows rows = OneSeries(80, [&](int) {
    return std::vector{20 + normal(random), 19 + normal(random),
                       22 + normal(random)};
  });
  for (const int power : {1, 2}) {
    const std::string spec = power == 1 ? "loss: FUNCTION_ABSOLUTE" : "";
    const Reply backtest = Backtest(rows, spec);
    const auto total = [&](auto forecast) {
      double sum = 0;
      for (const ForecastRow& row : rows)
        sum += std::pow(std::abs(forecast(row) - row.target), power);
      return sum;
    };
    double best = 1e300;
    for (int step = 0; step <= 10000; ++step) {
      best =
          std::min(best, total([&](const ForecastRow& row) {
                     return std::lerp(row.models[0], row.models[1], step / 1e4);
                   }));
    }
    const double regret =
        total([&](const ForecastRow& row) {
          return backtest.blends.at({"s", row.issued, row.time})[0];
        }) -
        best;
    EXPECT_NEAR(backtest.forecaster.regret().lower(), regret, 0.002);
    EXPECT_NEAR(backtest.forecaster.regret().upper(), regret, 0.002);
    EXPECT_NEAR(Cell(backtest.forecaster.scores(), "best fixed mix", "loss"),
                best / 80, 1e-4);
    EXPECT_NEAR(Cell(backtest.forecaster.scores(), "best fixed mix",
                     power == 1 ? "mae" : "rmse"),
                std::pow(best / 80, 1.0 / power), 1e-4);

    const v1::MixRegret live =
        Send(*NewForecaster(spec), rows).forecaster.regret();
    ASSERT_TRUE(live.has_lower() && live.has_upper());
    EXPECT_LE(live.lower(), regret + 0.002);
    EXPECT_GE(live.upper(), regret - 1e-9);
    EXPECT_EQ(live.note().empty(), power == 2) << live.note();
  }
}

}  // namespace
}  // namespace oco::test
