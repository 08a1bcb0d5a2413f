#include "client/cli/blend/blended_rows.h"

#include <algorithm>
#include <cmath>

#include "common/forecast_columns.h"
#include "common/forecast_times.h"

namespace oco::blend {

BlendedRows::BlendedRows(std::span<const v1::BlendRequest> request,
                         const v1::BlendResponse& reply)
    : pieces_(request),
      source_rows_(&TableView(reply.rows()).column("row")),
      time_kind_(reply.forecaster().time_kind()),
      series_(kOnlySeries) {
  if (source_rows_->numbers().empty()) return;
  const auto find = [&](const std::string& name) -> int {
    const auto& columns = request[0].forecasts().columns();
    const auto found = std::ranges::find(columns, name, &v1::Column::name);
    return found == columns.end() || found->texts().empty()
               ? -1
               : found - columns.begin();
  };
  const v1::ColumnRoles& roles = reply.summary().columns();
  for (const std::string& name : roles.series()) {
    series_columns_.push_back(find(name));
  }
  const TableView rows(reply.rows());
  issued_ = {roles.issued().empty() ? -1 : find(roles.issued()),
             &rows.column("issued")};
  time_ = {roles.time().empty() ? -1 : find(roles.time()),
           &rows.column("time")};
}

bool BlendedRows::Next() {
  if (++index_ >= source_rows_->numbers_size()) return false;
  const int64_t source_row = source_rows_->numbers(index_);
  while (true) {
    const int rows = TableView(pieces_[0].forecasts()).rows();
    if (source_row < piece_start_ + rows) break;
    piece_start_ += rows;
    pieces_ = pieces_.subspan(1);
  }
  row_ = source_row - piece_start_;
  return true;
}

const std::string& BlendedRows::Written(int column) const {
  return TextAt(pieces_[0].forecasts().columns(column), row_);
}

const std::string& BlendedRows::Series() {
  if (series_columns_.size() == 1) return Written(series_columns_[0]);
  for (size_t i = 0; i < series_columns_.size(); ++i) {
    series_ = (i == 0 ? "" : series_ + "/") +
              EscapeSeriesPart(Written(series_columns_[i]));
  }
  return series_;
}

const std::string& BlendedRows::TimeOf(TimeColumn& column) {
  if (column.written >= 0) return Written(column.written);
  const double time = column.taken->numbers(index_);
  if (time != column.formatted) {
    column.text = FormatReplyTime(time, time_kind_);
    column.formatted = time;
  }
  return column.text;
}

std::vector<const v1::Column*> ForecastColumns(const v1::Table& rows) {
  std::vector<const v1::Column*> columns;
  for (const v1::Column& column : rows.columns()) {
    if (column.name() == "blend" || column.name().starts_with('q')) {
      columns.push_back(&column);
    }
  }
  return columns;
}

std::string FormatReplyTime(double time, v1::Forecaster::TimeKind kind) {
  const bool seconds = kind != v1::Forecaster::TIME_KIND_INTEGER;
  return FormatForecastTime(
      std::llround(seconds ? time * kMicrosPerSecond : time), kind);
}

}  // namespace oco::blend
