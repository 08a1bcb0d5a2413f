// One table of a request, with its keys read.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/time_syntax.h"
#include "oco/stored/v1/forecast_batch.pb.h"
#include "server/forecasting/table/cells.h"
#include "server/forecasting/table/layout.h"

namespace oco::forecasting {

// What the tables of a request come to.
struct Reading {
  stored::v1::ForecastBatch batch;
  // For each forecast of the batch, the first row of the table that gives it,
  // from 0.
  std::vector<int64_t> source_rows;
  v1::ColumnRoles columns;         // as found
  std::vector<std::string> notes;  // what was assumed or left out
};

// A column of times, as a list of values and for each row an index in it. Two
// values may be equal.
struct Times {
  int64_t at(size_t row) const { return values[codes[row]]; }
  // As a clock on the wall showed it.
  int64_t local(size_t row) const { return at(row) + offsets[codes[row]]; }

  std::vector<uint32_t> codes;
  std::vector<int64_t> values;
  std::vector<int64_t> offsets;  // from UTC, for each value
  TimeKind kind = TimeKind::kInteger;
  Period period = Period::kNone;
};

// Arrays by row cover every row of `cells`, but mean something only for `rows`.
struct Source {
  Cells cells;
  Layout layout;
  std::vector<uint32_t> rows;    // those that are read, rising
  std::vector<uint32_t> series;  // by row: an index in the batch's names
  Times time;
  Times issued;  // of forecasts only
  Times known;   // of a table with outcomes only
};

// The rows that hold anything to read. Of the hubverse's kinds of rows, those
// are the quantiles if there are any, and else the points.
std::vector<uint32_t> SelectRows(const Cells& cells, const Layout& layout,
                                 std::vector<std::string>& notes);

// Sorts `rows` by a key, keeping the order of equal ones. Costs O(rows + keys).
void SortBy(std::span<const uint32_t> key_of_row, std::vector<uint32_t>& rows);
void SortBy(const Times& times, std::vector<uint32_t>& rows);

// For a refusal of two rows with one key: what would tell them apart.
std::string AdviseOnRepeat(const Source& source, size_t first, size_t second);

}  // namespace oco::forecasting
