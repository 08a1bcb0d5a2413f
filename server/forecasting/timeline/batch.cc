#include "server/forecasting/timeline/batch.h"

#include <cmath>
#include <functional>
#include <tuple>

#include "common/errors.h"
#include "server/forecasting/limits.h"
#include "server/learning/checks/limits.h"

namespace oco::forecasting {
namespace {

using google::protobuf::RepeatedField;

// The difference of two such times cannot overflow.
bool AreTimes(const RepeatedField<int64_t>& times, int count) {
  return times.size() == count && std::ranges::all_of(times, [](int64_t time) {
           return time > -kLargestTime && time < kLargestTime;
         });
}

bool AreIndices(const RepeatedField<uint32_t>& indices, int count, int bound) {
  return indices.size() == count &&
         std::ranges::all_of(indices,
                             [&](uint32_t index) { return index < bound; });
}

template <typename Values>
bool Rises(const Values& values) {
  return std::adjacent_find(values.begin(), values.end(),
                            std::not_fn(std::less())) == values.end();
}

template <typename Key>
bool KeysRise(int count, Key key) {
  for (int row = 1; row < count; ++row) {
    if (!(key(row - 1) < key(row))) return false;
  }
  return true;
}

bool EachLevelHasAValue(const Batch& batch, int row) {
  const size_t levels = ValuesPerModel(batch);
  const size_t width = levels * batch.models_size();
  const double* values = batch.forecasts().values().data() + row * width;
  for (size_t level = 0; level < levels; ++level) {
    size_t k = level;
    while (k < width && std::isnan(values[k])) k += levels;
    if (k >= width) return false;
  }
  return true;
}

bool AreForecasts(const Batch& batch) {
  const stored::v1::ForecastRows& rows = batch.forecasts();
  const int count = rows.series_size();
  if (!AreIndices(rows.series(), count, batch.series_size()) ||
      !AreIndices(rows.horizons(), count, batch.horizons_size()) ||
      !AreTimes(rows.issued(), count) || !AreTimes(rows.times(), count) ||
      !(rows.due().empty() || AreTimes(rows.due(), count)) ||
      rows.values_size() !=
          count * ValuesPerModel(batch) * batch.models_size()) {
    return false;
  }
  for (int row = 0; row < count; ++row) {
    if (!EachLevelHasAValue(batch, row)) return false;
  }
  return std::ranges::none_of(rows.values(),
                              [](double value) {
                                return std::abs(value) >
                                       learning::kLargestInput;
                              }) &&
         KeysRise(count, [&](int row) {
           return std::tuple(rows.issued(row), rows.series(row),
                             rows.times(row));
         });
}

bool AreOutcomes(const Batch& batch) {
  const stored::v1::OutcomeRows& rows = batch.outcomes();
  const int count = rows.targets_size();
  return AreIndices(rows.series(), count, batch.series_size()) &&
         AreTimes(rows.times(), count) && AreTimes(rows.known(), count) &&
         std::ranges::all_of(rows.targets(),
                             [](double target) {
                               return std::abs(target) <=
                                      learning::kLargestInput;
                             }) &&
         KeysRise(count, [&](int row) {
           return std::pair(rows.series(row), rows.times(row));
         });
}

// `values` has the same number of values for each flag.
template <typename T>
void Keep(const std::vector<bool>& flags, RepeatedField<T>& values) {
  if (flags.empty()) return;
  const size_t width = values.size() / flags.size();
  size_t kept = 0;
  for (size_t row = 0; row < flags.size(); ++row) {
    if (!flags[row]) continue;
    if (kept != row) {
      std::copy_n(values.begin() + row * width, width,
                  values.begin() + kept * width);
    }
    ++kept;
  }
  values.Truncate(kept * width);
}

}  // namespace

absl::Status CheckBatch(const Batch& batch) {
  const auto& levels = batch.levels();
  if (!v1::Forecaster::TimeKind_IsValid(batch.time_kind()) ||
      !Rises(batch.series()) || !Rises(batch.models()) ||
      batch.models_size() > kMostModels || levels.size() > kMostLevels ||
      !Rises(levels) || !std::ranges::all_of(levels, [](double level) {
        return level > 0 && level < 1;
      })) {
    return Invalid("the batch's names or levels are malformed");
  }
  if (!AreForecasts(batch))
    return Invalid("the batch's forecasts are malformed");
  if (!AreOutcomes(batch)) return Invalid("the batch's outcomes are malformed");
  return absl::OkStatus();
}

void ReadValues(const Batch& batch, int row, std::span<const int> model_ids,
                Forecast& forecast) {
  const size_t levels = ValuesPerModel(batch);
  const double* values =
      batch.forecasts().values().data() + row * levels * model_ids.size();
  forecast.models.clear();
  forecast.values.clear();
  for (const int id : model_ids) {
    const ConstSpan own(std::exchange(values, values + levels), levels);
    if (std::ranges::all_of(own,
                            [](double value) { return std::isnan(value); })) {
      continue;
    }
    forecast.models.push_back(id);
    for (const double value : own) forecast.values.push_back(value);
  }
}

void KeepRows(const std::vector<bool>& forecasts,
              const std::vector<bool>& outcomes, Batch& batch) {
  if (std::ranges::all_of(forecasts, std::identity()) &&
      std::ranges::all_of(outcomes, std::identity())) {
    return;
  }
  stored::v1::ForecastRows& rows = *batch.mutable_forecasts();
  Keep(forecasts, *rows.mutable_series());
  Keep(forecasts, *rows.mutable_issued());
  Keep(forecasts, *rows.mutable_times());
  Keep(forecasts, *rows.mutable_due());
  Keep(forecasts, *rows.mutable_horizons());
  Keep(forecasts, *rows.mutable_values());
  stored::v1::OutcomeRows& given = *batch.mutable_outcomes();
  Keep(outcomes, *given.mutable_series());
  Keep(outcomes, *given.mutable_times());
  Keep(outcomes, *given.mutable_known());
  Keep(outcomes, *given.mutable_targets());
}

}  // namespace oco::forecasting
