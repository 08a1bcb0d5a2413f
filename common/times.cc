#include "common/times.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_format.h"
#include "absl/time/civil_time.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "common/time_syntax.h"

namespace oco {
namespace {

// Reads the cells of a column one after another, and checks that they agree.
class ColumnReader {
 public:
  ColumnReader(std::span<const std::string_view> cells,
               const TimeOptions& options)
      : cells_(cells), options_(options) {}

  absl::StatusOr<TimeColumn> Read(bool compact_dates) {
    TimeColumn column;
    column.values.reserve(cells_.size());
    OCO_ASSIGN_OR_RETURN(const DateOrder order, FindOrder());
    WrittenTime first, written;
    for (size_t i = 0; i < cells_.size(); ++i) {
      // Long tables repeat each time for many rows.
      if (i == 0 || cells_[i] != cells_[i - 1]) {
        OCO_ASSIGN_OR_RETURN(written, ReadCell(i, order, compact_dates));
      }
      if (i == 0) {
        first = written;
        column.kind = first.time.kind;
      }
      if (!Comparable(first.time, written.time) ||
          first.period != written.period) {
        return Invalid(Cell(i), " is ", Describe(written), ", but ", Cell(0),
                       " is ", Describe(first),
                       "; write all times of a column in one way");
      }
      if (written.time.kind == TimeKind::kLocalTime) {
        column.kind = TimeKind::kLocalTime;
      }
      if (written.uses_order) column.date_order = order;
      column.values.push_back(written.time.value);
      if (column.kind == TimeKind::kInstant) {
        column.offset_seconds.push_back(written.time.offset_seconds);
      }
    }
    return column;
  }

 private:
  static const char* Describe(const WrittenTime& written) {
    switch (written.period) {
      case Period::kWeek:
        return "a week";
      case Period::kMonth:
        return "a month";
      case Period::kQuarter:
        return "a quarter";
      case Period::kNone:
        break;
    }
    return DescribeTimeKind(written.time.kind);
  }

  static const char* Describe(DateOrder order) {
    return order == DateOrder::kDayFirst ? "day first" : "month first";
  }

  static DateOrder Opposite(DateOrder order) {
    return order == DateOrder::kDayFirst ? DateOrder::kMonthFirst
                                         : DateOrder::kDayFirst;
  }

  // `row 3: "01/02/2024"`.
  std::string Cell(size_t i) const {
    return absl::StrCat(options_.describe_row ? options_.describe_row(i)
                                              : absl::StrCat("row ", i + 1),
                        ": ", Quote({cells_[i].data(), cells_[i].size()}));
  }

  absl::StatusOr<DateOrder> FindOrder() {
    if (options_.date_order) return *options_.date_order;
    std::optional<size_t> ambiguous;
    for (size_t i = 0; i < cells_.size(); ++i) {
      if (i > 0 && cells_[i] == cells_[i - 1]) continue;
      const auto day_first = ScanTime(cells_[i], DateOrder::kDayFirst);
      if (day_first && !day_first->uses_order) continue;
      const auto month_first = ScanTime(cells_[i], DateOrder::kMonthFirst);
      if (day_first.has_value() != month_first.has_value()) {
        deciding_cell_ = i;
        return day_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
      }
      // Reading reports a cell that is no time at all.
      if (!day_first) return DateOrder::kDayFirst;
      if (!ambiguous && !day_first->dotted &&
          day_first->time.value != month_first->time.value) {
        ambiguous = i;
      }
    }
    if (!ambiguous) return DateOrder::kDayFirst;
    return Invalid(Cell(*ambiguous),
                   " is ambiguous: it could be day first or month first, and "
                   "no other row shows which; ",
                   options_.date_order_advice);
  }

  absl::StatusOr<WrittenTime> ReadCell(size_t i, DateOrder order,
                                       bool compact_dates) const {
    if (const auto written = ScanTime(cells_[i], order, compact_dates)) {
      return *written;
    }
    if (!ScanTime(cells_[i], Opposite(order))) {
      return Invalid(Cell(i),
                     " is not a time; write a date such as 2024-01-18, a time "
                     "such as 2024-01-18T14:30+01:00, or an integer");
    }
    const std::string reason =
        deciding_cell_ ? Cell(*deciding_cell_) + " is " : "dates are read ";
    return Invalid(Cell(i), " is ", Describe(Opposite(order)), ", but ", reason,
                   Describe(order));
  }

  std::span<const std::string_view> cells_;
  const TimeOptions& options_;
  std::optional<size_t> deciding_cell_;  // of the order of day and month
};

std::string FormatClock(int64_t micros) {
  const int64_t seconds = micros / kMicrosPerSecond;
  std::string text = absl::StrFormat("%02d:%02d:%02d", seconds / 3600,
                                     seconds / 60 % 60, seconds % 60);
  if (const int64_t fraction = micros % kMicrosPerSecond; fraction != 0) {
    absl::StrAppendFormat(&text, ".%06d", fraction);
  }
  return text;
}

std::string FormatOffset(int32_t seconds) {
  if (seconds == 0) return "Z";
  const int minutes = std::abs(seconds) / 60;
  return absl::StrFormat("%c%02d:%02d", seconds < 0 ? '-' : '+', minutes / 60,
                         minutes % 60);
}

}  // namespace

std::optional<Time> ParseTime(std::string_view text, DateOrder order) {
  const std::optional<WrittenTime> written = ScanTime(text, order);
  return written ? std::optional(written->time) : std::nullopt;
}

std::string FormatTime(const Time& time) {
  if (time.kind == TimeKind::kInteger) return absl::StrCat(time.value);
  if (time.kind == TimeKind::kTimeOfDay) return FormatClock(time.value);
  int64_t days = time.value / kMicrosPerDay;
  int64_t clock =
      time.value % kMicrosPerDay + time.offset_seconds * kMicrosPerSecond;
  for (; clock < 0; clock += kMicrosPerDay) --days;
  for (; clock >= kMicrosPerDay; clock -= kMicrosPerDay) ++days;
  const absl::CivilDay day = absl::CivilDay(1970, 1, 1) + days;
  std::string text =
      absl::StrFormat("%04d-%02d-%02d", day.year(), day.month(), day.day());
  if (time.kind == TimeKind::kDate) return text;
  absl::StrAppend(&text, "T", FormatClock(clock));
  if (time.kind == TimeKind::kLocalTime) return text;
  return text + FormatOffset(time.offset_seconds);
}

const char* DescribeTimeKind(TimeKind kind) {
  switch (kind) {
    case TimeKind::kInteger:
      return "an integer";
    case TimeKind::kDate:
      return "a date";
    case TimeKind::kLocalTime:
      return "a date and time with no offset";
    case TimeKind::kInstant:
      return "an instant with an offset";
    case TimeKind::kTimeOfDay:
      break;
  }
  return "a time of day";
}

absl::StatusOr<TimeColumn> ReadTimes(std::span<const std::string_view> cells,
                                     const TimeOptions& options) {
  const bool compact_dates =
      std::ranges::none_of(cells, [](std::string_view cell) {
        if (cell.find_first_of("-/:", 1) != std::string_view::npos) {
          return false;
        }
        const auto written =
            ScanTime(cell, DateOrder::kDayFirst, /*compact_dates=*/true);
        return written && written->time.kind == TimeKind::kInteger;
      });
  return ColumnReader(cells, options).Read(compact_dates);
}

}  // namespace oco
