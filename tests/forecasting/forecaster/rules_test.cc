// What the blend learns, on tables whose best forecast is known.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tests/forecasting/forecaster/rows.h"

namespace oco::test {
namespace {

class BlendRuleTest : public testing::Test {
 protected:
  double Noise() { return normal_(random_); }

  // The best forecast has a squared error of about 1. `models` is 1 or more.
  ForecastRows Ordinary(int models, int length = 400) {
    return OneSeries(length, [&](int t) {
      const double mean = 100 + 20 * std::sin(t);
      std::vector<double> values = {mean + Noise()};
      for (int k = 0; k < models; ++k)
        values.push_back(mean + 0.3 * (k + 1) * Noise());
      return values;
    });
  }

  static double Error(const ForecastRows& rows, int first_time,
                      const std::string& spec = "") {
    return MeanSquaredError(rows, Backtest(rows, spec).blends, first_time);
  }

  std::mt19937_64 random_{11};
  std::normal_distribution<double> normal_;
};

TEST_F(BlendRuleTest, RemovesABiasThatEveryModelSharesUnlessConvex) {
  ForecastRows rows = Ordinary(3);
  for (ForecastRow& row : rows) row.target += 6;
  EXPECT_LT(Error(rows, 200), 1.5);
  const Blends convex = Backtest(rows, "convex: true").blends;
  for (const ForecastRow& row : rows) {
    const double blend = convex.at({row.series, row.issued, row.time})[0];
    ASSERT_GE(blend, std::ranges::min(row.models));
    ASSERT_LE(blend, std::ranges::max(row.models));
  }
}

TEST_F(BlendRuleTest, EachSeriesFindsItsOwnBiasAndItsOwnBestModel) {
  ForecastRows rows;
  for (int series = 0; series < 12; ++series) {
    for (ForecastRow row : Ordinary(1, 150)) {
      row.series = std::to_string(series);
      row.models.insert(row.models.begin() + series % 2,
                        row.models[0] + 8 * Noise());
      row.target += series % 3 * 3 - 3;
      rows.push_back(row);
    }
  }
  // The mean of the models errs by 1 + 16 + 6.
  EXPECT_LT(Error(rows, 100), 2.5);
  const auto forecaster = NewForecaster();
  Send(*forecaster, rows);
  const auto weight = [&](const std::string& series, const std::string& model) {
    v1::GetForecasterRequest request;
    request.set_series(series);
    return Cell(Must(forecaster->Describe(request)).weights(), model, "weight");
  };
  EXPECT_GT(weight("4", "m1"), 0.85);
  EXPECT_GT(weight("7", "m0"), 0.85);
}

TEST_F(BlendRuleTest, AModelThatIsWrongByAFactorOfAThousandDoesLittleHarm) {
  for (const int models : {2, 3, 6}) {
    const ForecastRows rows = Ordinary(models);
    for (const double factor : {1000.0, 0.001}) {
      // Always, for a day, for a while, and from some day on.
      for (const auto& [from, to] :
           {std::pair(0, 400), {100, 101}, {100, 130}, {100, 400}}) {
        ForecastRows wild = rows;
        for (int t = from; t < to; ++t) wild[t].models.back() *= factor;
        EXPECT_LT(Error(wild, 20), 1.15 * Error(rows, 20))
            << models << " models, times " << factor << " from " << from
            << " to " << to;
      }
    }
  }
}

TEST_F(BlendRuleTest, OneAbsurdOutcomeIsSoonForgotten) {
  for (const int models : {1, 2, 5}) {
    const ForecastRows rows = Ordinary(models);
    for (const int t : {0, 1, 5, 100}) {
      ForecastRows absurd = rows;
      absurd[t].target = 1e12;
      EXPECT_LT(Error(absurd, t + 20), 1.15 * Error(rows, t + 20))
          << models << " models, at " << t;
      const Blends bands = Backtest(absurd, "quantiles: [0.05, 0.95]").blends;
      const std::vector<double>& band = bands.at({"s", t + 30, t + 31});
      EXPECT_LT(band[1] - band[0], 12)
          << models << " models, at " << t;  // 3.3 is ideal
    }
  }
}

TEST_F(BlendRuleTest, AModelThatAloneForeseesLeapsIsHeededAfterTheFirst) {
  ForecastRows rows = Ordinary(3);
  for (int t = 30; t < 400; t += 30) {
    rows[t].target += 200;
    rows[t].models[2] += 200;
  }
  EXPECT_NEAR(Backtest(rows).blends.at({"s", 390, 391})[0], rows[390].target,
              40);
  EXPECT_NEAR(Backtest(rows, "", {{"s", 0.6745}}).blends.at({"s", 390, 391})[0],
              rows[390].target, 40);
}

TEST_F(BlendRuleTest, OneSoundModelOutvotesTwoThatStayWild) {
  ForecastRows rows = Ordinary(3, 1000);
  for (ForecastRow& row : rows) {
    row.models[1] *= 1000;
    row.models[2] *= 1000;
  }
  EXPECT_LT(Error(rows, 20), 1.5);
  // The same holds of models that give quartiles.
  const Blends bands = Backtest(rows, "", {{"s", 0.6745}}).blends;
  for (int t = 20; t < 1000; ++t) {
    ASSERT_NEAR(bands.at({"s", t, t + 1})[0], rows[t].target - 0.6745, 6) << t;
  }
}

TEST_F(BlendRuleTest, RowsThatOnlyAWildModelForecastSpoilNoOthersForLong) {
  const ForecastRows rows = Ordinary(3);
  const double sound_error = Error(rows, 70);
  for (const double factor : {1000.0, 0.001}) {
    // The first row, a few early ones, a month, and a week.
    for (const auto& [from, to, step] :
         {std::tuple(0, 1, 1), {0, 8, 2}, {0, 30, 1}, {60, 67, 1}}) {
      ForecastRows wild = rows;
      for (ForecastRow& row : wild) row.models[2] *= factor;
      for (int t = from; t < to; t += step) {
        wild[t].models[0] = wild[t].models[1] = kMissing;
      }
      SCOPED_TRACE(absl::StrCat("times ", factor, " from ", from, " to ", to));
      EXPECT_LT(Error(wild, 70), 1.15 * sound_error);
      const auto band =
          Backtest(wild, "quantiles: [0.05, 0.95]").blends.at({"s", 70, 71});
      EXPECT_LT(band[1] - band[0], 8);  // 3.3 is ideal
    }
  }
}

TEST_F(BlendRuleTest, ASeriesRecoversOnceItsOnlyModelIsPutRight) {
  const ForecastRows rows = Ordinary(1);
  for (const int from : {0, 100}) {
    ForecastRows wild = rows;
    for (int t = from; t < 200; ++t) wild[t].models[0] *= 1000;
    EXPECT_LT(Error(wild, 220), 1.3 * Error(rows, 220)) << from;
    const auto band =
        Backtest(wild, "quantiles: [0.05, 0.95]").blends.at({"s", 220, 221});
    EXPECT_LT(band[1] - band[0], 8) << from;  // 3.4 is ideal
  }
}

TEST_F(BlendRuleTest, ModelsThatStandInForAnExactOneAreNotTakenForWild) {
  ForecastRows rows = Ordinary(3);
  for (int t = 0; t < 400; ++t) {
    rows[t].models[0] = t < 200 ? rows[t].target + 1e-3 * Noise() : kMissing;
  }
  const auto band =
      Backtest(rows, "quantiles: [0.05, 0.95]").blends.at({"s", 250, 251});
  EXPECT_GT(band[1] - band[0], 1.5);  // 3.7 is ideal
}

TEST_F(BlendRuleTest, TheWildOneOfTwoQuantileModelsNeverGainsAWeight) {
  ForecastRows rows = Ordinary(2, 60);
  for (ForecastRow& row : rows) row.models[1] *= 1000;
  // These outcomes lie on the wild model's side of the sound one's quartiles.
  for (int t = 10; t < 60; ++t) rows[t].target += 3;
  const Blends bands = Backtest(rows, "convex: true", {{"s", 0.6745}}).blends;
  for (int t = 1; t < 60; ++t) {
    ASSERT_NEAR(bands.at({"s", t, t + 1})[0], rows[t].models[0] - 0.6745, 1e-9)
        << t;
  }
}

TEST_F(BlendRuleTest, QuantilesFromOneModelAreCalibratedAtEachHorizon) {
  std::vector<double> walk = {0};
  while (walk.size() < 1010) walk.push_back(walk.back() + 1e5 * Noise());
  ForecastRows rows;
  for (int issued = 0; issued < 1000; ++issued) {
    for (const int lead : {1, 9}) {
      rows.push_back(
          {"s", issued, issued + lead, walk[issued + lead], {walk[issued]}});
    }
  }
  const Blends blends = Backtest(rows, "quantiles: [0.05, 0.95]").blends;
  std::map<int, double> covered;
  for (const ForecastRow& row : rows) {
    const std::vector<double>& band = blends.at({"s", row.issued, row.time});
    covered[row.time - row.issued] +=
        (band[0] <= row.target && row.target <= band[1]) / 1000.0;
  }
  EXPECT_NEAR(covered[1], 0.9, 0.04);
  EXPECT_NEAR(covered[9], 0.9, 0.04);
}

TEST_F(BlendRuleTest, WhatIsNeverNegativeIsNotForecastSo) {
  const ForecastRows rows = OneSeries(200, [&](int) {
    return std::vector{std::max(Noise() - 0.5, 0.0), std::abs(Noise()), 2.0};
  });
  for (const auto& [key, band] :
       Backtest(rows, "quantiles: [0.05, 0.5]").blends) {
    ASSERT_GE(band[0], 0);
  }
}

TEST_F(BlendRuleTest, QuantilesThatAreTooNarrowAreWidenedUnlessConvex) {
  const ForecastRows rows = Ordinary(1, 2000);
  const auto width = [&](const char* spec) {
    const auto band =
        Backtest(rows, spec, {{"s", 0.4}}).blends.at({"s", 1999, 2000});
    return band[1] - band[0];
  };
  EXPECT_NEAR(width("convex: true"), 0.8, 1e-9);
  // The errors have a variance of 1 + 0.3^2.
  EXPECT_NEAR(width(""), 2 * 0.6745 * std::sqrt(1.09), 0.15);
}

TEST_F(BlendRuleTest, QuantileModelsAreWeighedByTheirPinballLoss) {
  ForecastRows rows = Ordinary(3);
  for (ForecastRow& row : rows) {
    row.models[1] += 5;
    row.models[2] *= 1000;
  }
  // The first model's quartiles are those of the noise.
  const Reply reply = Backtest(rows, "", {{"s", 0.6745}});
  EXPECT_GT(Cell(reply.forecaster.weights(), "m0", "weight"), 0.9);
  EXPECT_GT(Cell(reply.forecaster.scores(), "m0", "gain"), -10);
}

}  // namespace
}  // namespace oco::test
