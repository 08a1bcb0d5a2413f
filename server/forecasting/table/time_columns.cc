#include "server/forecasting/table/time_columns.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "common/times.h"
#include "server/forecasting/limits.h"

namespace oco::forecasting {
namespace {

// One column's distinct cells, among the rows that are read.
struct WrittenColumn {
  std::string Where(size_t i) const {
    return absl::StrCat(source->cells.RowNumber(first_rows[i]), ", column ",
                        Quote(source->cells.name(column)));
  }
  std::string Example() const {
    return absl::StrCat(Where(0), ": ", Quote(texts[0]), " is ",
                        DescribeTimeKind(times->kind));
  }

  const Source* source;
  int column;
  Times* times;
  std::vector<std::string> texts;
  std::vector<uint32_t> first_rows;  // of each text
};

// Sets the codes of `times`. An empty cell of `known` gets the code after those
// of the texts.
absl::StatusOr<WrittenColumn> GatherTimes(const Source& source, int column,
                                          Times& times) {
  WrittenColumn written = {&source, column, &times};
  Dictionary cells = source.cells.Texts(column);
  constexpr uint32_t kUnseen = -1;
  std::vector<uint32_t> codes(cells.texts.size(), kUnseen);
  for (const uint32_t row : source.rows) {
    const uint32_t code = cells.codes[row];
    if (codes[code] != kUnseen) continue;
    if (IsMissing(cells.texts[code])) {
      if (column == source.layout.known) continue;
      return Invalid(source.cells.Describe(row), ": column ",
                     Quote(source.cells.name(column)), " is empty");
    }
    codes[code] = written.texts.size();
    written.texts.push_back(std::move(cells.texts[code]));
    written.first_rows.push_back(row);
  }
  for (uint32_t& code : cells.codes) {
    code = std::min<uint32_t>(codes[code], written.texts.size());
  }
  times.codes = std::move(cells.codes);
  return written;
}

// The order of day and month, if one cell of any column shows it.
std::optional<DateOrder> ShownOrder(std::span<const WrittenColumn> columns) {
  for (const WrittenColumn& column : columns) {
    for (const std::string& text : column.texts) {
      const auto day_first = ScanTime(text, DateOrder::kDayFirst);
      if (day_first && !day_first->uses_order) break;
      if (day_first.has_value() !=
          ScanTime(text, DateOrder::kMonthFirst).has_value()) {
        return day_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
      }
    }
  }
  return std::nullopt;
}

absl::Status ParseTimes(const WrittenColumn& written,
                        std::optional<DateOrder> order) {
  Times& times = *written.times;
  if (!written.texts.empty()) {
    const std::vector<std::string_view> texts(written.texts.begin(),
                                              written.texts.end());
    OCO_ASSIGN_OR_RETURN(
        TimeColumn column,
        ReadTimes(
            texts,
            {.date_order = order,
             .date_order_advice = "say which with the option `date_order`",
             .describe_row = [&](size_t i) { return written.Where(i); }}));
    times.kind = column.kind;
    times.values = std::move(column.values);
    for (const int32_t seconds : column.offset_seconds) {
      times.offsets.push_back(seconds * kMicrosPerSecond);
    }
    if (const auto first = ScanTime(texts[0], DateOrder::kDayFirst)) {
      times.period = first->period;
    }
  }
  if (times.kind == TimeKind::kTimeOfDay) {
    return Invalid(written.Example(), "; put its date in the same column");
  }
  for (size_t i = 0; i < times.values.size(); ++i) {
    if (times.values[i] >= kLargestTime || times.values[i] <= -kLargestTime) {
      return Invalid(written.Where(i), ": ", Quote(written.texts[i]),
                     " is too large for a time");
    }
  }
  if (written.column == written.source->layout.known) {
    times.values.push_back(kNoTime);
  }
  times.offsets.resize(times.values.size());
  return absl::OkStatus();
}

// Gives each row its place among those of the same series, model and level.
void CountRows(Source& source) {
  const auto codes = [&source](int column) {
    return column == kNoColumn ? std::vector<uint32_t>(source.cells.rows())
                               : source.cells.Texts(column).codes;
  };
  const std::vector<uint32_t> models = codes(source.layout.model);
  const std::vector<uint32_t> levels = codes(source.layout.quantile);
  absl::flat_hash_map<std::array<uint32_t, 3>, uint32_t> counts;
  Times& time = source.time;
  time.codes.resize(source.cells.rows());
  for (const uint32_t row : source.rows) {
    time.codes[row] = counts[{source.series[row], models[row], levels[row]}]++;
  }
  time.values.resize(std::ranges::max(time.codes) + 1);
  std::iota(time.values.begin(), time.values.end(), 1);
  time.offsets.resize(time.values.size());
}

v1::Forecaster::TimeKind PublicKind(TimeKind kind) {
  if (kind == TimeKind::kInteger) return v1::Forecaster::TIME_KIND_INTEGER;
  return kind == TimeKind::kInstant ? v1::Forecaster::TIME_KIND_INSTANT
                                    : v1::Forecaster::TIME_KIND_LOCAL;
}

absl::StatusOr<v1::Forecaster::TimeKind> CommonKind(
    std::span<const WrittenColumn> columns, v1::Forecaster::TimeKind own) {
  const v1::Forecaster::TimeKind kind =
      columns.empty() ? v1::Forecaster::TIME_KIND_INTEGER
                      : PublicKind(columns[0].times->kind);
  for (const WrittenColumn& column : columns) {
    if (!column.texts.empty() && PublicKind(column.times->kind) != kind) {
      return Invalid(column.Example(), ", but ", columns[0].Example(),
                     "; write all times in one way");
    }
  }
  if (own == v1::Forecaster::TIME_KIND_UNSPECIFIED || own == kind) return kind;
  return Invalid(
      columns.empty() ? "the table has no times" : columns[0].Example(),
      ", but this forecaster's times are ",
      own == v1::Forecaster::TIME_KIND_INTEGER ? "integers"
      : own == v1::Forecaster::TIME_KIND_LOCAL ? "dates or times with no offset"
                                               : "instants with an offset");
}

}  // namespace

absl::StatusOr<v1::Forecaster::TimeKind> ReadTimeColumns(
    Source& forecasts, Source& outcomes, const v1::BlendRequest& request,
    v1::Forecaster::TimeKind kind, std::vector<std::string>& notes) {
  std::vector<WrittenColumn> columns;
  bool counted = false;
  for (Source* source : {&forecasts, &outcomes}) {
    if (source->rows.empty()) continue;
    const Layout& layout = source->layout;
    if (layout.time == kNoColumn) CountRows(*source);
    counted |= layout.time == kNoColumn;
    for (const auto& [column, times] : {std::pair(layout.time, &source->time),
                                        {layout.issued, &source->issued},
                                        {layout.known, &source->known}}) {
      if (column == kNoColumn) continue;
      OCO_ASSIGN_OR_RETURN(columns.emplace_back(),
                           GatherTimes(*source, column, *times));
    }
  }
  if (counted && !columns.empty()) {
    return Invalid("column ",
                   Quote(columns[0].source->cells.name(columns[0].column)),
                   " holds times, so each table must say what time its rows "
                   "are for; name that column with the option `time`");
  }
  if (counted) {
    notes.push_back(
        "No column holds times, so the rows of each series are taken as times "
        "1, 2, 3 and so on, oldest first. The option `time` names a column.");
  }
  const auto given = request.options().date_order();
  const std::optional<DateOrder> order =
      given == v1::TableOptions::DATE_ORDER_DAY_FIRST ? DateOrder::kDayFirst
      : given == v1::TableOptions::DATE_ORDER_MONTH_FIRST
          ? DateOrder::kMonthFirst
          : ShownOrder(columns);
  for (const WrittenColumn& column : columns) {
    OCO_RETURN_IF_ERROR(ParseTimes(column, order));
  }
  if (order && given == v1::TableOptions::DATE_ORDER_UNSPECIFIED &&
      !request.forecaster_id().empty()) {
    notes.push_back(absl::StrCat(
        "Dates were read ", order == DateOrder::kDayFirst ? "day" : "month",
        " first. Set the option `date_order` in a daily job, since a table "
        "with no day above 12 may not show the order."));
  }
  return CommonKind(columns, kind);
}

}  // namespace oco::forecasting
