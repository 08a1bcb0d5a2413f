#include "server/forecasting/replies/answers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <string>

#include "common/forecast_times.h"
#include "server/forecasting/replies/report.h"
#include "server/forecasting/table/cells.h"

namespace oco::forecasting {
namespace {

constexpr size_t kPieceBytes = size_t{1} << 20;

// Such as "q0.05": the shortest decimal that reads back as the level.
std::string LevelName(double level) {
  std::array<char, 400> digits;
  const auto end = std::to_chars(digits.begin(), digits.end(), level,
                                 std::chars_format::fixed);
  return "q" + std::string(digits.data(), end.ptr);
}

// The blend's columns follow these.
constexpr std::array kFirstColumns = {"row", "issued", "time", "target"};

int CountColumns(int levels) {
  return kFirstColumns.size() + std::max(levels, 1);
}

// Even no rows have a piece, which shows the columns.
std::vector<v1::Table> BlankPieces(uint32_t rows, ConstSpan levels,
                                   uint32_t piece_rows) {
  std::vector<std::string> names(kFirstColumns.begin(), kFirstColumns.end());
  if (levels.empty()) names.emplace_back("blend");
  for (const double level : levels) names.push_back(LevelName(level));
  std::vector<v1::Table> pieces;
  do {
    const uint32_t length = std::min(rows, piece_rows);
    v1::Table& piece = pieces.emplace_back();
    for (const std::string& name : names) {
      v1::Column& column = *piece.add_columns();
      column.set_name(name);
      column.mutable_numbers()->Resize(length, 0);
    }
    rows -= length;
  } while (rows > 0);
  return pieces;
}

}  // namespace

Answers::Answers(const Batch& batch, const Screening& screening,
                 std::span<const int64_t> source_rows, ConstSpan levels)
    : piece_rows_(kPieceBytes /
                  (sizeof(double) * CountColumns(levels.size()))) {
  const auto is_answered = [&](size_t row) {
    return screening.new_forecasts[row] || screening.open[row] != nullptr;
  };
  // A counting sort by source row.
  std::vector<uint32_t> places(
      source_rows.empty() ? 1 : std::ranges::max(source_rows) + 2);
  for (size_t row = 0; row < source_rows.size(); ++row) {
    places[source_rows[row] + 1] += is_answered(row);
  }
  std::partial_sum(places.begin(), places.end(), places.begin());
  pieces_ = BlankPieces(places.back(), levels, piece_rows_);
  new_places_.reserve(screening.summary.new_forecasts());
  const stored::v1::ForecastRows& rows = batch.forecasts();
  for (int row = 0; row < source_rows.size(); ++row) {
    if (!is_answered(row)) continue;
    const uint32_t place = places[source_rows[row]]++;
    Write(place, 0,
          std::array{static_cast<double>(source_rows[row]),
                     ReplyTime(rows.issued(row), batch.time_kind()),
                     ReplyTime(rows.times(row), batch.time_kind()),
                     screening.targets[row]});
    if (screening.new_forecasts[row]) {
      new_places_.push_back(place);
    } else {
      Fill(place, *screening.open[row]);
    }
  }
}

int64_t Answers::BytesFor(const Screening& screening, int levels) {
  const int64_t rows =
      screening.summary.new_forecasts() + screening.summary.open_forecasts();
  return rows * (sizeof(double) * CountColumns(levels) + 2 * sizeof(uint32_t));
}

void Answers::Write(uint32_t place, int column, ConstSpan cells) {
  v1::Table& piece = pieces_[place / piece_rows_];
  for (const double cell : cells) {
    piece.mutable_columns(column++)->set_numbers(place % piece_rows_, cell);
  }
}

void Answers::Fill(uint32_t place, const Forecast& forecast) {
  Write(place, kFirstColumns.size(),
        forecast.quantiles.empty() ? ConstSpan(&forecast.point, 1)
                                   : ConstSpan(forecast.quantiles));
}

void ExplainCounts(int64_t latest_issue, v1::Forecaster::TimeKind kind,
                   v1::BlendSummary& summary) {
  const auto explain = [&](int64_t count, const char* noun,
                           const std::string& what) {
    if (count == 0) return;
    summary.add_notes(Count(count, noun) + what);
  };
  explain(summary.changed_forecasts(), "open forecast",
          " came again with other values. The first values stand, with their "
          "blend.");
  const std::string issue = FormatForecastTime(latest_issue, kind);
  explain(
      summary.late_forecasts(), "forecast",
      " came after a later issue, " + issue +
          ", and got no blend, which would have seen the future. If that issue "
          "was a mistake, delete the forecaster and send its table anew.");
  explain(summary.revised_outcomes(), "outcome",
          " came again with another value. The first value stands.");
  explain(
      summary.late_outcomes(), "outcome",
      " came after an issue that should have known it. The next issue "
      "learns from it, so blends may differ from a backtest's. If outcomes "
      "are always late, give the option `lag` or a column `known`. If no "
      "column says when forecasts were issued, give the option `lead` too.");
  explain(
      summary.expired_forecasts(), "forecast",
      " expired with no outcome. The option `expiry` says how long one waits.");
}

}  // namespace oco::forecasting
