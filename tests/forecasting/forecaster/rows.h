// Tables of forecasts with integer times, and the blends that answer them.
#pragma once

#include <cmath>
#include <limits>
#include <map>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "server/forecasting/forecaster.h"
#include "tests/support/matchers.h"

namespace oco::test {

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

struct ForecastRow {
  std::string series;
  int issued;
  int time;
  double target;
  std::vector<double> models;  // named m0, m1, ...
  int lag = 0;                 // of the outcome
};
using ForecastRows = std::vector<ForecastRow>;

// With `widths`, model k gives the quartiles value -+ (k + 1) * widths[series].
using Widths = std::map<std::string, double>;
v1::BlendRequest RequestOf(const ForecastRows& rows,
                           const std::string& spec = "",
                           const Widths& widths = {});

// Several series and horizons, with biased and absent models, gaps, late
// outcomes, and forecasts of times that are already known.
ForecastRows RandomRows(std::mt19937_64& random, int issues = 60);

// One series, each time issued at the one before. `make` gives the outcome and
// then the models.
template <typename Make>
ForecastRows OneSeries(int length, Make make) {
  ForecastRows rows;
  for (int t = 1; t <= length; ++t) {
    const std::vector<double> values = make(t);
    rows.push_back(
        {"s", t - 1, t, values[0], {values.begin() + 1, values.end()}});
  }
  return rows;
}

// The point or the quantiles, by series, issue and time.
using Blends = std::map<std::tuple<std::string, int, int>, std::vector<double>>;

struct Reply {
  Blends blends;
  v1::BlendSummary summary;
  v1::Forecaster forecaster;
};
Reply ReplyOf(const ForecastRows& rows,
              const std::vector<v1::BlendResponse>& replies,
              const Widths& widths = {});

Reply Backtest(const ForecastRows& rows, const std::string& spec = "",
               const Widths& widths = {});
Reply Send(forecasting::Forecaster& forecaster, const ForecastRows& rows);
std::unique_ptr<forecasting::Forecaster> NewForecaster(
    const std::string& spec = "");

// The number in a reply's table, in the first row where some text is `key`.
double Cell(const v1::Table& table, const std::string& key,
            const std::string& column);

// Of the point blends of the rows from `first_time` on.
double MeanSquaredError(const ForecastRows& rows, const Blends& blends,
                        int first_time);

}  // namespace oco::test
