// The rows of a reply, joined with their keys in the request.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "client/cli/blend/table_view.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// Steps through the rows in the file's order. The request and the reply must
// outlive it.
class BlendedRows {
 public:
  BlendedRows(std::span<const v1::BlendRequest> request,
              const v1::BlendResponse& reply);

  // Makes the next row this one, which must not have been passed.
  void SkipTo(int index) { index_ = index - 1; }
  // Moves to the next row. False at the end.
  bool Next();
  // The row's index in `BlendResponse.rows`.
  int index() const { return index_; }

  // Each is as it was written or, if the table has no such column, as the
  // server took it. Valid until the next move.
  const std::string& Series();
  const std::string& Issued() { return TimeOf(issued_); }
  const std::string& Time() { return TimeOf(time_); }

 private:
  struct TimeColumn {
    int written = -1;  // its index in the request's pieces
    const v1::Column* taken = nullptr;
    double formatted = NAN;  // the value of `text`
    std::string text;
  };

  const std::string& Written(int column) const;
  const std::string& TimeOf(TimeColumn& column);

  std::span<const v1::BlendRequest> pieces_;  // from the current one on
  int64_t piece_start_ = 0;
  int row_ = 0;  // within the current piece
  const v1::Column* source_rows_;
  int index_ = -1;
  v1::Forecaster::TimeKind time_kind_;
  std::vector<int> series_columns_;
  std::string series_;
  TimeColumn issued_;
  TimeColumn time_;
};

// The columns of `BlendResponse.rows` that hold the blend: one, or one for each
// level.
std::vector<const v1::Column*> ForecastColumns(const v1::Table& rows);

// A time of a reply, in ISO 8601 or as the integer.
std::string FormatReplyTime(double time, v1::Forecaster::TimeKind kind);

}  // namespace oco::blend
