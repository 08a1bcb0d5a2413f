// Reads tables given as text, and shows a batch as text.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "common/times.h"
#include "server/forecasting/table/read.h"
#include "tests/support/matchers.h"
#include "tests/support/tables.h"

namespace oco::forecasting {

using test::Must;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

inline auto Refused(const std::string& text) {
  return test::FailsWith(absl::StatusCode::kInvalidArgument, text);
}

// `request` is the rest of a BlendRequest, in the text format.
inline absl::StatusOr<Reading> Read(const std::string& forecasts,
                                    const std::string& request = "",
                                    const std::string& outcomes = "",
                                    const Limits& limits = {}) {
  auto piece = test::Parse<v1::BlendRequest>(request);
  *piece.mutable_forecasts() = test::TextTable(forecasts);
  *piece.mutable_outcomes() = test::TextTable(outcomes);
  return ReadTables({&piece, 1}, piece.spec(),
                    v1::Forecaster::TIME_KIND_UNSPECIFIED, limits);
}

// Instants are shown in UTC.
inline std::string ShowTime(const Reading& reading, int64_t time) {
  return FormatTime(
      {reading.batch.time_kind() == v1::Forecaster::TIME_KIND_INTEGER
           ? TimeKind::kInteger
       : time % kMicrosPerDay == 0 ? TimeKind::kDate
                                   : TimeKind::kLocalTime,
       time});
}

// "series issued time: values" for each forecast.
inline std::vector<std::string> Forecasts(const Reading& reading) {
  const auto& rows = reading.batch.forecasts();
  std::vector<std::string> lines;
  for (int i = 0; i < rows.series_size(); ++i) {
    const int width = rows.values_size() / rows.series_size();
    const auto values = rows.values().begin() + i * width;
    lines.push_back(absl::StrCat(reading.batch.series(rows.series(i)), " ",
                                 ShowTime(reading, rows.issued(i)), " ",
                                 ShowTime(reading, rows.times(i)), ": ",
                                 absl::StrJoin(values, values + width, " ")));
  }
  return lines;
}

// "series time known: target" for each outcome.
inline std::vector<std::string> Outcomes(const Reading& reading) {
  const auto& rows = reading.batch.outcomes();
  std::vector<std::string> lines(rows.series_size());
  for (int i = 0; i < rows.series_size(); ++i) {
    lines[i] =
        absl::StrCat(reading.batch.series(rows.series(i)), " ",
                     ShowTime(reading, rows.times(i)), " ",
                     ShowTime(reading, rows.known(i)), ": ", rows.targets(i));
  }
  return lines;
}

}  // namespace oco::forecasting
