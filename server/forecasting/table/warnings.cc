#include "server/forecasting/table/warnings.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "common/errors.h"
#include "common/forecast_columns.h"

namespace oco::forecasting {
namespace {

using stored::v1::ForecastBatch;

// The index of a forecast's outcome.
std::optional<int> FindOutcome(const ForecastBatch& batch, int forecast) {
  const auto key = [](const auto& rows, int i) {
    return std::pair(rows.series(i), rows.times(i));
  };
  const auto wanted = key(batch.forecasts(), forecast);
  int low = 0;
  for (int high = batch.outcomes().series_size(); low < high;) {
    const int middle = low + (high - low) / 2;
    if (key(batch.outcomes(), middle) < wanted) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  if (low == batch.outcomes().series_size() ||
      key(batch.outcomes(), low) != wanted) {
    return std::nullopt;
  }
  return low;
}

void WarnOfKnownOutcomes(const Source& source, Reading& reading) {
  const auto& forecasts = reading.batch.forecasts();
  const auto& outcomes = reading.batch.outcomes();
  int64_t least_delay = INT64_MAX, count = 0, first = INT64_MAX;
  for (int i = 0; i < outcomes.times_size(); ++i) {
    least_delay = std::min(least_delay, outcomes.known(i) - outcomes.times(i));
  }
  for (int i = 0; i < forecasts.times_size(); ++i) {
    if (forecasts.issued(i) - forecasts.times(i) < least_delay) continue;
    const std::optional<int> outcome = FindOutcome(reading.batch, i);
    if (!outcome || outcomes.known(*outcome) > forecasts.issued(i)) continue;
    ++count;
    first = std::min(first, reading.source_rows[i]);
  }
  if (count == 0) return;
  reading.notes.push_back(absl::StrCat(
      "For ", Count(count, "forecast"), ", such as ",
      source.cells.Describe(first),
      ", the outcome counts as known when the forecast was issued, so the "
      "blend may have seen it. If outcomes come later, add a column \"known\" "
      "or set the option `lag`."));
}

// Judges by about a thousand rows. The thresholds are round guesses.
void WarnOfOddModels(Reading& reading) {
  const ForecastBatch& batch = reading.batch;
  if (!batch.levels().empty()) return;
  struct Tally {
    int rows = 0, exact = 0, far = 0;
  };
  const int rows = batch.forecasts().times_size(), models = batch.models_size();
  std::vector<Tally> tallies(models);
  for (int row = 0; row < rows; row += 1 + rows / 1000) {
    const std::optional<int> outcome = FindOutcome(batch, row);
    if (!outcome) continue;
    const double target = batch.outcomes().targets(*outcome);
    const auto error = [&](int model) {
      return std::abs(batch.forecasts().values(row * models + model) - target);
    };
    double least = INFINITY;
    for (int i = 0; i < models; ++i) least = std::fmin(least, error(i));
    for (int i = 0; i < models; ++i) {
      if (std::isnan(error(i)) || target == 0) continue;
      ++tallies[i].rows;
      tallies[i].exact += error(i) == 0;
      tallies[i].far += error(i) > std::max(5 * least, std::abs(target) / 2);
    }
  }
  for (int i = 0; i < models; ++i) {
    const auto [seen, exact, far] = tallies[i];
    const bool copies = seen >= 10 && exact == seen;
    if (!copies && (seen < 2 || far < 0.9 * seen)) continue;
    reading.notes.push_back(absl::StrCat(
        "Model ", Quote(batch.models(i)),
        copies ? " equals the outcomes" : " is nowhere near the outcomes",
        ". If it is no forecast, leave it out with the option `exclude`."));
  }
}

void WarnOfUnusedHorizon(const Source& source, Reading& reading) {
  if (source.layout.issued != kNoColumn || reading.batch.horizons_size() != 1 ||
      reading.batch.horizons(0) != "1 step") {
    return;
  }
  for (const int column : source.layout.left_out) {
    const std::string& name = source.cells.name(column);
    if (LookUpColumn(name).role == ColumnRole::kHorizon &&
        std::ranges::any_of(source.cells.Numbers(column),
                            [](double steps) { return steps > 1; })) {
      reading.notes.push_back(absl::StrCat(
          "Column ", Quote(name),
          " goes above 1, but every forecast was taken as one step ahead, "
          "since a horizon does not say how long a step is."));
    }
  }
}

void WarnOfRowIds(const Source& source, Reading& reading) {
  const auto& times = reading.batch.forecasts().times();
  if (source.layout.series.size() != 1 || times.size() < 3 ||
      times.size() != reading.batch.series_size() ||
      times[0] == *times.rbegin()) {
    return;
  }
  const std::string& name = source.cells.name(source.layout.series[0]);
  if (LookUpColumn(name).role != ColumnRole::kId) return;
  reading.notes.push_back(
      absl::StrCat("Column ", Quote(name),
                   " makes each row a series of its own. If it only numbers "
                   "the rows, leave it out with the option `exclude`."));
}

void WarnOfUnmatchedSeries(const Source& forecasts, const Source& outcomes,
                           Reading& reading) {
  if (outcomes.rows.empty()) return;
  std::vector<bool> observed(reading.batch.series_size());
  for (const uint32_t row : outcomes.rows)
    observed[outcomes.series[row]] = true;
  std::vector<std::string> names;
  for (const uint32_t row : forecasts.rows) {
    if (observed[forecasts.series[row]]) continue;
    observed[forecasts.series[row]] = true;
    names.push_back(reading.batch.series(forecasts.series[row]));
  }
  if (names.empty()) return;
  reading.notes.push_back(
      absl::StrCat("The table of outcomes has no row for the series ",
                   QuoteAll(names), "."));
}

void WarnOfUnmatchedTimes(const Source& outcomes, Reading& reading) {
  const ForecastBatch& batch = reading.batch;
  const auto& times = batch.forecasts().times();
  if (outcomes.rows.empty() || times.empty() ||
      batch.outcomes().times().empty() ||
      std::ranges::min(times) > std::ranges::max(batch.outcomes().times())) {
    return;
  }
  for (int row = 0; row < times.size(); ++row) {
    if (FindOutcome(batch, row)) return;
  }
  reading.notes.emplace_back(
      "No outcome has the series and time of any of these forecasts. Times "
      "must be equal, and a date stands for its midnight.");
}

void WarnOfLikeSeries(Reading& reading) {
  absl::flat_hash_map<std::string, const std::string*> names;
  for (const std::string& name : reading.batch.series()) {
    const auto [other, added] = names.try_emplace(
        absl::AsciiStrToLower(absl::StripAsciiWhitespace(name)), &name);
    if (added) continue;
    reading.notes.push_back(absl::StrCat(
        Quote(*other->second), " and ", Quote(name),
        " differ only in case or spaces, but are taken as two series."));
    return;
  }
}

}  // namespace

void AddWarnings(const Source& forecasts, const Source& outcomes,
                 Reading& reading) {
  WarnOfKnownOutcomes(forecasts, reading);
  WarnOfOddModels(reading);
  WarnOfUnusedHorizon(forecasts, reading);
  WarnOfRowIds(forecasts, reading);
  WarnOfUnmatchedSeries(forecasts, outcomes, reading);
  WarnOfUnmatchedTimes(outcomes, reading);
  WarnOfLikeSeries(reading);
}

}  // namespace oco::forecasting
