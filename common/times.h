// Reads times as people and programs write them.
//
//   Dates      2024-01-18, 2024/1/18, 01/18/2024, 18.01.24, Jan 18, 2024,
//              18-Jan-24, Thursday 18th January 2024, 20240118, 2024-W03-4
//   Periods    2024-01, 01/2024, Jan 2024, 2024M01, 2024Q1, Q1 2024, 2024-W03
//   Clocks     14:30, 14:30:05.25, 2:30 PM, 2pm, 24:00; alone or after a date
//   Offsets    Z, UTC, GMT, +01:00, -0500, +01; after a date and a clock
//   Integers   7, 2024, 1705536000, 7.0
//
// Names of months are English. Years of two digits are 1969 to 2068, as in
// POSIX strptime. Zone names such as CET are not read, since they are not
// unique.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/time_value.h"

namespace oco {

// Reads one time. A run of digits is an integer here, even 20240118.
std::optional<Time> ParseTime(std::string_view text, DateOrder order);

// ISO 8601, or the integer. ParseTime reads it back.
std::string FormatTime(const Time& time);

// For messages: "a date", "an instant with an offset" and so on.
const char* DescribeTimeKind(TimeKind kind);

struct TimeOptions {
  // Unset: the column decides.
  std::optional<DateOrder> date_order;
  // For messages: what the user can do about an ambiguous date.
  std::string date_order_advice = "say whether the day or the month is first";
  // For messages: where the cell of this index stands. Unset: "row 1" for 0.
  std::function<std::string(size_t)> describe_row;
};

struct TimeColumn {
  TimeKind kind = TimeKind::kInteger;
  std::vector<int64_t> values;          // one for each cell
  std::vector<int32_t> offset_seconds;  // likewise for instants, else empty
  // The order that was used, if any cell depends on one. Pass it on to the
  // table's other columns of times.
  std::optional<DateOrder> date_order;
};

// Reads a whole column, in any order of rows, as times of one kind.
//
// - One cell that only reads day first, such as 18/01/2024, decides for all,
//   and likewise month first. Failing that, dates with dots are day first.
// - Dates among local times stand for their midnights, which spreadsheets omit.
// - Integers are dates or local times if all of them read as YYYYMMDD,
//   YYYYMMDDhhmm or YYYYMMDDhhmmss in the years 1800 to 2199.
//
// INVALID_ARGUMENT, naming the row, for a cell that is empty or no time, for
// mixed kinds, and for a day and month that could be either way round.
absl::StatusOr<TimeColumn> ReadTimes(std::span<const std::string_view> cells,
                                     const TimeOptions& options = {});

}  // namespace oco
