// Turns a fuzzer's bytes into a request to a forecaster.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::fuzz {

// One of the comma-separated `words`, or now and then any ASCII text.
inline std::string PickWord(FuzzedDataProvider& data, const char* words) {
  const std::vector<std::string> choices = absl::StrSplit(words, ',');
  const uint8_t choice = data.ConsumeIntegral<uint8_t>();
  if (choice < 250) return choices[choice % choices.size()];
  std::string text = data.ConsumeRandomLengthString(24);
  for (char& c : text) c &= 0x7F;
  return text;
}

inline void GenerateTable(FuzzedDataProvider& data, const char* times,
                          v1::Table& table) {
  constexpr const char* kNumbers = "1,2,3,,0,-4.5,1e30,1e-300,1,2,NA,inf";
  const std::pair<const char*, const char*> columns[] = {
      {"time,ds,week", times},
      {"y,observed,target", kNumbers},
      {"a,b,c,value,weight,a-lo-80,a-hi-80", kNumbers},
      {"series,location,id,target", "n,s,a/b,7"},
      {"issued,known", times},
      {"q0.1,q0.9,p50,a_q0.5", kNumbers},
      {"model", "a,b,c"},
      {"quantile", "0.1,0.5,0.9,,1"},
      {"output_type", "quantile,mean,pmf"},
  };
  const int rows = data.ConsumeIntegralInRange(0, 12);
  for (int count = data.ConsumeIntegralInRange(0, 8); count > 0; --count) {
    const auto [names, cells] = data.PickValueInArray(columns);
    v1::Column& column = *table.add_columns();
    column.set_name(PickWord(data, names));
    const uint8_t form = data.ConsumeIntegral<uint8_t>();
    for (int row = 0; row < rows; ++row) {
      if (form < 240 || form > 252) column.add_texts(PickWord(data, cells));
      if (form >= 240 && form != 255) {
        column.add_numbers(data.ConsumeFloatingPoint<float>());
      }
      if (form == 255) column.add_codes(data.ConsumeIntegralInRange(0, rows));
    }
  }
}

inline v1::BlendRequest GenerateBlendRequest(FuzzedDataProvider& data) {
  const auto rarely = [&data] { return data.ConsumeIntegral<uint8_t>() > 220; };
  constexpr const char* kLengths = "1,2d,36h,1mo,30000y,1000000000000000000";
  constexpr const char* kNames = "a,b,y,time,value,series,model";
  v1::BlendRequest request;
  v1::ForecasterSpec& spec = *request.mutable_spec();
  if (rarely()) spec.set_lag(PickWord(data, kLengths));
  if (rarely()) spec.set_lead(PickWord(data, kLengths));
  spec.set_day_ahead(rarely());
  if (rarely()) spec.add_quantiles(0.1);
  if (rarely()) spec.add_quantiles(0.9);
  request.mutable_options()->set_sort_quantiles(data.ConsumeBool());
  v1::ColumnRoles& roles = *request.mutable_options()->mutable_columns();
  if (rarely()) roles.add_series(PickWord(data, kNames));
  if (rarely()) roles.set_target(PickWord(data, kNames));
  if (rarely()) roles.set_value(PickWord(data, kNames));
  if (rarely()) roles.add_models(PickWord(data, kNames));
  if (rarely()) roles.add_exclude(PickWord(data, kNames));
  const char* times = data.PickValueInArray<const char*>(
      {"1,2,3,4,5,6,-3000000000000000000,3000000000000000000",
       "2024-01-31,2024-02-01,2024-02-29,2024-02-01 "
       "13:30,01/02/2024,0001-01-01",
       "2024-10-27T02:00+02:00,2024-10-27T02:00+01:00,2024-10-28T00:00Z",
       "2024Q1,2024Q2,2025Q1"});
  GenerateTable(data, times, *request.mutable_forecasts());
  if (data.ConsumeBool())
    GenerateTable(data, times, *request.mutable_outcomes());
  return request;
}

}  // namespace oco::fuzz
