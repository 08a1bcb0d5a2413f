#include "server/forecasting/replies/answers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <string>

#include "common/forecast_times.h"
#include "server/forecasting/replies/report.h"
#include "server/forecasting/replies/table_writer.h"
#include "server/forecasting/table/cells.h"

namespace oco::forecasting {
namespace {

// Such as "q0.05": the shortest decimal that reads back as the level.
std::string LevelName(double level) {
  std::array<char, 400> digits;
  const auto end = std::to_chars(digits.begin(), digits.end(), level,
                                 std::chars_format::fixed);
  return "q" + std::string(digits.data(), end.ptr);
}

}  // namespace

Answers::Answers(const Batch& batch, const Screening& screening,
                 std::span<const int64_t> source_rows, int levels)
    : width_(std::max(levels, 1)) {
  const auto is_answered = [&](size_t row) {
    return screening.new_forecasts[row] || screening.open[row] != nullptr;
  };
  // A counting sort by source row.
  std::vector<size_t> places(
      source_rows.empty() ? 1 : std::ranges::max(source_rows) + 2);
  for (size_t row = 0; row < source_rows.size(); ++row) {
    places[source_rows[row] + 1] += is_answered(row);
  }
  std::partial_sum(places.begin(), places.end(), places.begin());
  rows_.resize(places.back());
  blends_.resize(rows_.size() * width_);
  for (int row = 0; row < source_rows.size(); ++row) {
    if (!is_answered(row)) continue;
    const size_t place = places[source_rows[row]]++;
    rows_[place] = {source_rows[row], batch.forecasts().issued(row),
                    batch.forecasts().times(row), screening.targets[row]};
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
  // Each row is held here, and again in the pieces.
  return 2 * rows * (sizeof(Row) + sizeof(double) * std::max(levels, 1));
}

void Answers::Fill(size_t place, const Forecast& forecast) {
  blends_[place * width_] = forecast.point;
  std::ranges::copy(forecast.quantiles, blends_.begin() + place * width_);
}

std::vector<v1::Table> Answers::Pieces(
    const v1::ForecasterSpec& spec, v1::Forecaster::TimeKind time_kind) const {
  std::vector<std::string> names = {"row", "issued", "time", "target"};
  if (spec.quantiles().empty()) names.emplace_back("blend");
  for (const double level : spec.quantiles()) names.push_back(LevelName(level));
  constexpr int64_t kPieceBytes = int64_t{1} << 20;
  TableWriter table(names, kPieceBytes / (sizeof(double) * names.size()));
  for (size_t place = 0; place < rows_.size(); ++place) {
    const Row& row = rows_[place];
    table << static_cast<double>(row.source) << ReplyTime(row.issued, time_kind)
          << ReplyTime(row.time, time_kind) << row.target;
    for (size_t k = 0; k < width_; ++k) table << blends_[place * width_ + k];
  }
  return std::move(table).TakePieces();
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
