#include "server/forecasting/table/forecasts.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::forecasting {
namespace {

bool IsGiven(double value) { return !std::isnan(value); }

// The values of a table, with a row for each distinct key in the batch's order.
class Pivot {
 public:
  Pivot(const Source& source, const ModelPlaces& places,
        google::protobuf::RepeatedField<double>& values)
      : source_(source), places_(places), values_(values) {
    std::vector<uint32_t> rows = source.rows;
    SortBy(source.time, rows);
    SortBy(source.series, rows);
    SortBy(source.issued, rows);
    key_of_row_.resize(source.cells.rows());
    first_rows_.reserve(rows.size());
    std::tuple<int64_t, uint32_t, int64_t> last;
    for (const uint32_t row : rows) {
      const std::tuple key(source.issued.at(row), source.series[row],
                           source.time.at(row));
      if (first_rows_.empty() || key != last) first_rows_.push_back(row);
      last = key;
      key_of_row_[row] = first_rows_.size() - 1;
    }
  }

  // For each key, the first row of the table that has it.
  const std::vector<uint32_t>& first_rows() const { return first_rows_; }

  absl::Status Fill(const Limits& limits, const Reserve& reserve) {
    const int64_t size = first_rows_.size() * places_.width();
    OCO_RETURN_IF_ERROR(CheckLimit(
        "the table's size in bytes, with a value for every model in every row,",
        size * sizeof(double),
        std::min(limits.max_table_bytes, int64_t{INT32_MAX} * 4),
        "--max-table-bytes"));
    // The journal's record holds them a second time.
    OCO_RETURN_IF_ERROR(reserve(2 * size * sizeof(double)));
    values_.Resize(size, std::numeric_limits<double>::quiet_NaN());
    const std::vector<ValueColumn>& columns = source_.layout.values;
    std::vector<std::vector<double>> scratch(columns.size());
    std::vector<std::span<const double>> cells(columns.size());
    auto row = source_.rows.begin();
    for (size_t piece = 0; piece < source_.cells.pieces(); ++piece) {
      for (size_t i = 0; i < columns.size(); ++i) {
        cells[i] = source_.cells.Numbers(piece, columns[i].column, scratch[i]);
      }
      const size_t first = source_.cells.first_row(piece);
      for (; row != source_.rows.end() && *row < first + cells[0].size();
           ++row) {
        if (places_.of_row[*row] == ModelPlaces::kUnread) continue;
        double* out = Values(key_of_row_[*row]) + places_.of_row[*row];
        for (size_t i = 0; i < columns.size(); ++i) {
          const double value = cells[i][*row - first];
          const int32_t place = places_.of_column[i];
          if (place == ModelPlaces::kUnread || !IsGiven(value)) continue;
          if (std::abs(value) > limits.max_magnitude) {
            return source_.cells.BadNumber(*row, columns[i].column,
                                           limits.max_magnitude);
          }
          if (IsGiven(out[place]) && out[place] != value) {
            return TwoForecasts(*row, places_.of_row[*row] + place, value);
          }
          out[place] = value + 0.0;  // -0 and 0 are one forecast
        }
      }
    }
    return absl::OkStatus();
  }

  // Returns how many sets of quantiles it sorted.
  absl::StatusOr<int64_t> CheckQuantiles(bool sort) {
    int64_t sorted = 0;
    const size_t levels = places_.levels.size();
    std::vector<double> given;
    for (size_t key = 0; levels > 0 && key < first_rows_.size(); ++key) {
      OCO_RETURN_IF_ERROR(CheckEveryLevel(key));
      for (size_t start = 0; start < places_.width(); start += levels) {
        const std::span<double> quantiles(Values(key) + start, levels);
        given.clear();
        std::ranges::copy_if(quantiles, std::back_inserter(given), IsGiven);
        if (std::ranges::is_sorted(given)) continue;
        if (!sort) return Crossing(key, start);
        ++sorted;
        std::ranges::sort(given);
        auto next = given.begin();
        for (double& value : quantiles) {
          if (IsGiven(value)) value = *next++;
        }
      }
    }
    return sorted;
  }

  // Drops the keys that no model forecast, and returns how many those were.
  int64_t DropEmpty() {
    size_t kept = 0;
    const size_t keys = first_rows_.size(), width = places_.width();
    for (size_t key = 0; key < keys; ++key) {
      if (std::none_of(Values(key), Values(key) + width, IsGiven)) continue;
      if (kept < key) std::copy_n(Values(key), width, Values(kept));
      first_rows_[kept++] = first_rows_[key];
    }
    first_rows_.resize(kept);
    values_.Truncate(kept * width);
    return keys - kept;
  }

 private:
  double* Values(size_t key) const {
    return values_.mutable_data() + key * places_.width();
  }

  // The first row that gave the value at `place`. It is slow, for messages.
  uint32_t RowOf(size_t key, int32_t place) const {
    for (const uint32_t row : source_.rows) {
      if (key_of_row_[row] != key || places_.of_row[row] < 0) continue;
      for (size_t i = 0; i < places_.of_column.size(); ++i) {
        if (places_.of_column[i] >= 0 &&
            places_.of_row[row] + places_.of_column[i] == place &&
            IsGiven(ParseCell(
                source_.cells.Text(row, source_.layout.values[i].column)))) {
          return row;
        }
      }
    }
    return first_rows_[key];
  }

  std::string ModelAt(size_t place) const {
    return Quote(places_.models[place / places_.per_model()]);
  }

  absl::Status TwoForecasts(uint32_t row, int32_t place, double value) const {
    const size_t key = key_of_row_[row];
    const uint32_t first = RowOf(key, place);
    return Invalid("two forecasts of model ", ModelAt(place),
                   " for one key: ", source_.cells.Describe(first), " has ",
                   NumberText(Values(key)[place]), ", and ",
                   source_.cells.RowNumber(row), " has ", NumberText(value),
                   "; ", AdviseOnRepeat(source_, first, row));
  }

  absl::Status Crossing(size_t key, size_t start) const {
    const double* values = Values(key) + start;
    size_t low = 0, high = 0;
    for (; !(values[high] < values[low]); ++high) {
      if (IsGiven(values[high])) low = high;
    }
    return Invalid(source_.cells.Describe(RowOf(key, start + high)),
                   ": the quantiles of model ", ModelAt(start),
                   " are out of order, with ", NumberText(values[low]),
                   " at level ", places_.levels[low], " and ",
                   NumberText(values[high]), " at level ", places_.levels[high],
                   "; correct them, or set the option `sort_quantiles`");
  }

  absl::Status CheckEveryLevel(size_t key) const {
    const std::span<const double> values(Values(key), places_.width());
    if (std::ranges::none_of(values, IsGiven)) return absl::OkStatus();
    for (size_t level = 0; level < places_.levels.size(); ++level) {
      size_t place = level;
      while (place < values.size() && !IsGiven(values[place])) {
        place += places_.levels.size();
      }
      if (place < values.size()) continue;
      return Invalid(source_.cells.Describe(first_rows_[key]),
                     ": no model gives the level ", places_.levels[level],
                     " for this series and time; add it, or choose levels that "
                     "every forecast has with the option `quantiles`");
    }
    return absl::OkStatus();
  }

  const Source& source_;
  const ModelPlaces& places_;
  google::protobuf::RepeatedField<double>& values_;
  std::vector<uint32_t> key_of_row_;
  std::vector<uint32_t> first_rows_;
};

// Labels each row's horizon, with the labels from the shortest to the longest.
void LabelHorizons(const Source& source, const Timing& timing,
                   std::span<const uint32_t> rows,
                   stored::v1::ForecastBatch& batch) {
  auto& indexes = *batch.mutable_forecasts()->mutable_horizons();
  indexes.Reserve(rows.size());
  absl::flat_hash_map<Horizon, uint32_t> codes;
  std::vector<Horizon> horizons;
  std::optional<std::pair<uint32_t, uint32_t>> last_times;
  uint32_t code = 0;
  for (const uint32_t row : rows) {
    const std::pair times(source.issued.codes[row], source.time.codes[row]);
    if (std::exchange(last_times, times) != times) {
      const Horizon horizon = timing.HorizonOf(source, row);
      const auto [entry, added] = codes.try_emplace(horizon, codes.size());
      if (added) horizons.push_back(horizon);
      code = entry->second;
    }
    indexes.AddAlreadyReserved(code);
  }
  std::ranges::sort(horizons, {}, [](const Horizon& horizon) {
    return std::tuple(horizon.Seconds(), horizon.unit, horizon.count);
  });
  std::vector<uint32_t> ranks(horizons.size());
  for (const Horizon& horizon : horizons) {
    ranks[codes[horizon]] = batch.horizons_size();
    batch.add_horizons(horizon.Label());
  }
  for (uint32_t& index : indexes) index = ranks[index];
}

template <typename Field, typename Value>
void FillByRow(std::span<const uint32_t> rows, Field* field, Value value) {
  field->Reserve(rows.size());
  for (const uint32_t row : rows) field->AddAlreadyReserved(value(row));
}

}  // namespace

absl::Status ReadForecasts(const Source& source, const ModelPlaces& places,
                           const Timing& timing, bool sort_quantiles,
                           const Limits& limits, const Reserve& reserve,
                           Reading& reading) {
  stored::v1::ForecastBatch& batch = reading.batch;
  stored::v1::ForecastRows& out = *batch.mutable_forecasts();
  Pivot pivot(source, places, *out.mutable_values());
  OCO_RETURN_IF_ERROR(pivot.Fill(limits, reserve));
  OCO_ASSIGN_OR_RETURN(const int64_t sorted,
                       pivot.CheckQuantiles(sort_quantiles));
  if (sorted > 0) {
    reading.notes.push_back(absl::StrCat("Sorted the quantiles of ",
                                         Count(sorted, "forecast"), "."));
  }
  if (const int64_t empty = pivot.DropEmpty(); empty > 0) {
    reading.notes.push_back(absl::StrCat("There is no blend for ",
                                         Count(empty, "row"),
                                         " that no model forecast."));
  }
  const std::vector<uint32_t>& rows = pivot.first_rows();
  batch.mutable_models()->Add(places.models.begin(), places.models.end());
  batch.mutable_levels()->Add(places.levels.begin(), places.levels.end());
  reading.source_rows.assign(rows.begin(), rows.end());
  FillByRow(rows, out.mutable_series(),
            [&](uint32_t row) { return source.series[row]; });
  FillByRow(rows, out.mutable_issued(),
            [&](uint32_t row) { return source.issued.at(row); });
  FillByRow(rows, out.mutable_times(),
            [&](uint32_t row) { return source.time.at(row); });
  if (timing.has_lag()) {
    FillByRow(rows, out.mutable_due(),
              [&](uint32_t row) { return timing.Due(source.time, row); });
  }
  LabelHorizons(source, timing, rows, batch);
  return absl::OkStatus();
}

}  // namespace oco::forecasting
