#include "tests/forecasting/forecaster/rows.h"

#include <algorithm>
#include <stdexcept>

namespace oco::test {
namespace {

v1::Column& ColumnNamed(v1::Table& table, const std::string& name) {
  for (v1::Column& column : *table.mutable_columns()) {
    if (column.name() == name) return column;
  }
  v1::Column& column = *table.add_columns();
  column.set_name(name);
  return column;
}

}  // namespace

v1::BlendRequest RequestOf(const ForecastRows& rows, const std::string& spec,
                           const Widths& widths) {
  v1::BlendRequest request;
  *request.mutable_spec() = Parse<v1::ForecasterSpec>(spec);
  v1::Table& table = *request.mutable_forecasts();
  const auto add = [&](const std::string& name, double value) {
    ColumnNamed(table, name).add_numbers(value);
  };
  for (const ForecastRow& row : rows) {
    for (size_t k = 0; k < row.models.size(); ++k) {
      const std::string model = "m" + std::to_string(k);
      if (k == 0 || !widths.empty()) {
        ColumnNamed(table, "series").add_texts(row.series);
        add("issued", row.issued);
        add("time", row.time);
        add("target", row.target);
        add("known", row.time + row.lag);
      }
      if (widths.empty()) {
        add(model, row.models[k]);
        continue;
      }
      const double width = static_cast<double>(k + 1) * widths.at(row.series);
      ColumnNamed(table, "model").add_texts(model);
      add("q0.25", row.models[k] - width);
      add("q0.75", row.models[k] + width);
    }
  }
  return request;
}

ForecastRows RandomRows(std::mt19937_64& random, int issues) {
  std::normal_distribution<double> normal;
  const auto chance = [&](int per_cent) { return random() % 100 < per_cent; };
  ForecastRows rows;
  for (const std::string series : {"north", "east", "south"}) {
    std::vector<double> targets(issues + 4);
    std::vector<int> lags(targets.size());
    double level = 50;
    for (size_t t = 0; t < targets.size(); ++t) {
      targets[t] = level += normal(random);
      lags[t] = chance(20) ? static_cast<int>(random() % 30) : 0;
    }
    const std::vector<double> truth = targets;
    for (double& target : targets) target = chance(10) ? kMissing : target;
    const int first = series == "east" ? issues / 3 : 1;
    for (int issued = first; issued < issues; ++issued) {
      for (int time = issued - 1; time <= issued + 3; ++time) {
        if (chance(time > issued ? 15 : 80)) continue;
        // The first model joins late, and the third is often absent.
        const double mean = truth[time] + normal(random);
        rows.push_back(
            {series,
             issued,
             time,
             targets[time],
             {issued < issues / 2 ? kMissing : mean + 0.3 * normal(random),
              mean + 2 + normal(random),
              chance(30) ? kMissing : mean + 3 * normal(random),
              chance(2) ? 1000 * mean : mean + 1 + normal(random)},
             lags[time]});
      }
    }
  }
  return rows;
}

Reply ReplyOf(const ForecastRows& rows,
              const std::vector<v1::BlendResponse>& replies,
              const Widths& widths) {
  Reply reply = {.summary = replies.back().summary(),
                 .forecaster = replies.back().forecaster()};
  for (const v1::BlendResponse& piece : replies) {
    const auto& columns = piece.rows().columns();
    for (int k = 0; piece.has_rows() && k < columns[0].numbers_size(); ++k) {
      const auto source = static_cast<size_t>(columns[0].numbers(k));
      const ForecastRow& row =
          rows[source / (widths.empty() ? 1 : rows[0].models.size())];
      std::vector<double>& blend =
          reply.blends[{row.series, row.issued, row.time}];
      for (int column = 4; column < columns.size(); ++column) {
        blend.push_back(columns[column].numbers(k));
      }
    }
  }
  return reply;
}

Reply Backtest(const ForecastRows& rows, const std::string& spec,
               const Widths& widths) {
  const v1::BlendRequest request = RequestOf(rows, spec, widths);
  return ReplyOf(rows, Must(forecasting::Backtest({&request, 1}, {}, {})),
                 widths);
}

Reply Send(forecasting::Forecaster& forecaster, const ForecastRows& rows) {
  const v1::BlendRequest request = RequestOf(rows);
  return ReplyOf(rows, Must(forecaster.Blend({&request, 1}, {}, {})).replies);
}

std::unique_ptr<forecasting::Forecaster> NewForecaster(
    const std::string& spec) {
  return Must(forecasting::Forecaster::Create(Parse<v1::ForecasterSpec>(spec)));
}

double Cell(const v1::Table& table, const std::string& key,
            const std::string& column) {
  const auto wanted =
      std::ranges::find(table.columns(), column, &v1::Column::name);
  for (const v1::Column& keys : table.columns()) {
    for (int row = 0; row < keys.codes_size(); ++row) {
      if (keys.texts(keys.codes(row)) == key) return wanted->numbers(row);
    }
  }
  throw std::runtime_error("no row has " + key);
}

double MeanSquaredError(const ForecastRows& rows, const Blends& blends,
                        int first_time) {
  double sum = 0;
  int count = 0;
  for (const ForecastRow& row : rows) {
    if (row.time < first_time) continue;
    sum += std::pow(
        blends.at({row.series, row.issued, row.time})[0] - row.target, 2);
    ++count;
  }
  return sum / count;
}

}  // namespace oco::test
