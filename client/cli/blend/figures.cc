#include "client/cli/blend/figures.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/blend/blended_rows.h"
#include "client/cli/blend/scores.h"
#include "client/cli/report/charts.h"
#include "client/cli/report/html.h"

namespace oco::blend {
namespace {

using report::FigureIfDrawn;
using report::Series;

constexpr size_t kSeriesDrawn = 4;
// More would blur into one another at a chart's width.
constexpr size_t kTimesDrawn = 120;

report::XAxis TimeAxis(const v1::Forecaster& forecaster, std::string label) {
  if (forecaster.time_kind() == v1::Forecaster::TIME_KIND_INTEGER) {
    return {std::move(label), report::Axis::Kind::kCounts};
  }
  if (forecaster.time_kind() == v1::Forecaster::TIME_KIND_INSTANT) {
    label += " (UTC)";
  }
  return {std::move(label), report::Axis::Kind::kTimes};
}

// For each of a series' latest times, the row of its latest forecast.
using LatestRows = std::map<double, int>;

std::string DrawForecasts(const v1::BlendResponse& reply,
                          const LatestRows& rows) {
  const auto values = [&rows](const v1::Column& column) {
    std::vector<double> picked;
    for (const auto& [time, row] : rows) picked.push_back(column.numbers(row));
    return picked;
  };
  const TableView table(reply.rows());
  const std::vector<double> x = values(table.column("time"));
  const std::vector<const v1::Column*> columns = ForecastColumns(reply.rows());
  const auto& levels = reply.forecaster().spec().quantiles();
  const auto nearest = [&levels](double wanted) -> int {
    return std::ranges::min_element(
               levels, {},
               [wanted](double level) { return std::abs(level - wanted); }) -
           levels.begin();
  };
  std::vector<Series> series;
  // The widest band is drawn, and the middle half where there is one within it.
  std::pair<int, int> drawn = {-1, -1};
  for (const double tail : {0.0, 0.25}) {
    const auto [low, high] = std::pair(nearest(tail), nearest(1 - tail));
    if (low == high || drawn == std::pair(low, high)) continue;
    drawn = {low, high};
    series.push_back(
        {absl::StrFormat("%g%% to %g%%", 100 * levels[low], 100 * levels[high]),
         report::kBlue, Series::Mark::kBand, x, values(*columns[high]),
         values(*columns[low])});
  }
  if (const int middle = nearest(0.5);
      columns.size() == 1 || levels[middle] == 0.5) {
    series.push_back(
        {columns[middle]->name() == "q0.5" ? "blend's median"
                                           : columns[middle]->name(),
         report::kBlue, Series::Mark::kLine, x, values(*columns[middle])});
  }
  series.push_back({"outcome", report::kInk, Series::Mark::kPoints, x,
                    values(table.column("target"))});
  return report::LineChart(series, TimeAxis(reply.forecaster(), "Time"),
                           "Value",
                           /*include_zero=*/false);
}

// A line for each model. Those of most weight are named, and keep their colours
// from one chart to the next.
std::string DrawHistory(const v1::Forecaster& forecaster, const char* column,
                        const std::string& y_label) {
  const TableView history(forecaster.history());
  std::map<std::string, Series> lines;
  std::map<std::string, double> weights;
  for (int row = 0; row < history.rows(); ++row) {
    const std::string& model = history.Text("model", row);
    lines[model].x.push_back(history.Number("issued", row));
    lines[model].y.push_back(history.Number(column, row));
    weights[model] += std::fmax(std::abs(history.Number("weight", row)), 0);
  }
  std::vector<std::pair<std::string, double>> order(weights.begin(),
                                                    weights.end());
  std::ranges::stable_sort(order, std::greater(),
                           &std::pair<std::string, double>::second);
  std::vector<Series> named, others;
  for (const auto& [model, weight] : order) {
    Series& line = lines[model];
    const bool coloured = named.size() < report::kPalette.size();
    line.color = coloured ? report::kPalette[named.size()] : report::kGrey;
    line.name = coloured ? model
                : others.empty()
                    ? absl::StrCat(order.size() - named.size(), " more")
                    : "";
    (coloured ? named : others).push_back(std::move(line));
  }
  others.insert(others.end(), named.begin(), named.end());
  return report::LineChart(others, TimeAxis(forecaster, "Issued"), y_label);
}

}  // namespace

std::string ForecastFigures(std::span<const v1::BlendRequest> request,
                            const v1::BlendResponse& reply) {
  const TableView table(reply.rows());
  const auto& times = table.column("time").numbers();
  const auto& issues = table.column("issued").numbers();
  std::vector<std::pair<std::string, LatestRows>> drawn;
  for (BlendedRows rows(request, reply); rows.Next();) {
    const std::string& name = rows.Series();
    auto found = std::ranges::find(drawn, name,
                                   &std::pair<std::string, LatestRows>::first);
    if (found == drawn.end()) {
      if (drawn.size() == kSeriesDrawn) continue;
      found = drawn.insert(found, {name, {}});
    }
    LatestRows& latest = found->second;
    int& row =
        latest.try_emplace(times[rows.index()], rows.index()).first->second;
    if (issues[rows.index()] > issues[row]) row = rows.index();
    if (latest.size() > kTimesDrawn) latest.erase(latest.begin());
  }
  std::string html;
  for (const auto& [name, rows] : drawn) {
    html += FigureIfDrawn(
        reply.forecaster().series() > 1 ? "Forecast and outcome: " + name
                                        : "Forecast and outcome",
        DrawForecasts(reply, rows),
        absl::StrCat("The latest forecast of each time",
                     rows.size() < kTimesDrawn
                         ? "."
                         : absl::StrCat(", for the last ", kTimesDrawn, ".")));
  }
  return html;
}

std::string WeightsFigure(const v1::Forecaster& forecaster) {
  if (TableView(forecaster.weights()).rows() < 2) return "";
  return FigureIfDrawn(
      "Weights", DrawHistory(forecaster, "weight", "Weight"),
      "Each model's part in the blend, before any correction of bias.");
}

std::string GainFigure(const v1::Forecaster& forecaster) {
  if (!HasScores(forecaster)) return "";
  return FigureIfDrawn(
      "The blend's gain over each model",
      DrawHistory(forecaster, "cumulative_gain",
                  "Total " + LossName(forecaster) + " saved"),
      "A line rises while the blend is better than that model, on the rows "
      "that both forecast.");
}

std::string CalibrationFigure(const v1::Forecaster& forecaster) {
  const TableView table(forecaster.calibration());
  if (table.rows() == 0 || !HasScores(forecaster)) return "";
  Series observed = {"blend", report::kBlue, Series::Mark::kPoints};
  for (int row = 0; row < table.rows(); ++row) {
    observed.x.push_back(table.Number("level", row));
    observed.y.push_back(table.Number("observed", row));
  }
  const Series ideal = {
      "calibrated", report::kGrey, Series::Mark::kDashed, {0, 1}, {0, 1}};
  return report::Figure(
      "Calibration",
      report::LineChart({ideal, observed},
                        {"Level", report::Axis::Kind::kValues},
                        "Share of outcomes at or below"),
      "A point above the line is a quantile that was too high.");
}

}  // namespace oco::blend
