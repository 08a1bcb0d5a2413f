// Tables made of likely names and cells. Whatever is accepted must be a batch
// that keeps the promises of forecast_batch.proto.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cmath>

#include "server/forecasting/table/read.h"
#include "tests/fuzz/require.h"
#include "tests/fuzz/tables.h"

namespace oco::fuzz {
namespace {

template <typename Range>
bool Rises(const Range& range) {
  return std::ranges::adjacent_find(range, std::greater_equal()) == range.end();
}

void CheckForecasts(const stored::v1::ForecastBatch& batch) {
  const auto& rows = batch.forecasts();
  const int levels = std::max(1, batch.levels_size());
  const int width = batch.models_size() * levels;
  Require(rows.values_size() == rows.series_size() * width,
          "a value for each row, model and level");
  std::vector<std::tuple<int64_t, uint32_t, int64_t>> keys;
  for (int i = 0; i < rows.series_size(); ++i) {
    keys.emplace_back(rows.issued(i), rows.series(i), rows.times(i));
    Require(rows.series(i) < batch.series_size() &&
                rows.horizons(i) < batch.horizons_size(),
            "indexes are in range");
    std::vector<bool> given(levels);
    double last = 0;
    for (int j = 0; j < width; ++j) {
      if (j % levels == 0) last = -1e30;
      const double value = rows.values(i * width + j);
      if (std::isnan(value)) continue;
      Require(last <= value && value <= 1e30, "quantiles are finite and rise");
      last = value;
      given[j % levels] = true;
    }
    Require(std::ranges::count(given, true) == levels, "each level is given");
  }
  Require(Rises(keys), "forecasts are in order");
}

void CheckBatch(const stored::v1::ForecastBatch& batch) {
  Require(
      Rises(batch.series()) && Rises(batch.models()) && Rises(batch.levels()),
      "names and levels are in order");
  CheckForecasts(batch);
  const auto& rows = batch.outcomes();
  std::vector<std::pair<uint32_t, int64_t>> keys;
  for (int i = 0; i < rows.series_size(); ++i) {
    keys.emplace_back(rows.series(i), rows.times(i));
    Require(
        rows.series(i) < batch.series_size() && std::isfinite(rows.targets(i)),
        "outcomes are finite, and of known series");
  }
  Require(Rises(keys), "outcomes are in order");
}

}  // namespace
}  // namespace oco::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  FuzzedDataProvider data(bytes, size);
  const oco::v1::BlendRequest request = oco::fuzz::GenerateBlendRequest(data);
  const auto reading = oco::forecasting::ReadTables(
      {&request, 1}, request.spec(), oco::v1::Forecaster::TIME_KIND_UNSPECIFIED,
      {});
  if (reading.ok()) oco::fuzz::CheckBatch(reading->batch);
  return 0;
}
