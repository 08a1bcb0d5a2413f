#include "server/forecasting/table/timing.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/table/time_columns.h"

namespace oco::forecasting {
namespace {

absl::StatusOr<TimeLength> ReadLength(const std::string& text,
                                      const char* option,
                                      v1::Forecaster::TimeKind kind) {
  OCO_ASSIGN_OR_RETURN(const TimeLength length, ParseTimeLength(text, option));
  if (kind == v1::Forecaster::TIME_KIND_UNSPECIFIED ||
      (length.ticks == 0 && length.months == 0) ||
      length.has_unit != (kind == v1::Forecaster::TIME_KIND_INTEGER)) {
    return length;
  }
  return Invalid("the option `", option, "` is ", Quote(text), ", but ",
                 length.has_unit
                     ? "times are integers; give a number with no unit"
                     : "times are dates; add a unit, as in 36h or 2d");
}

// On the day that the clocks change, the offset of the later rows would put
// midnight an hour out. So all rows of a day take the issue of its first.
void ShareIssueWithinDays(Source& forecasts) {
  const Times& time = forecasts.time;
  if (std::ranges::min(time.offsets) == std::ranges::max(time.offsets)) return;
  absl::flat_hash_map<std::pair<uint32_t, int64_t>, uint32_t> first_codes;
  std::vector<uint32_t> rows = forecasts.rows;
  SortBy(time, rows);
  for (const uint32_t row : rows) {
    forecasts.issued.codes[row] =
        first_codes
            .try_emplace({forecasts.series[row], StartOfDay(time.local(row))},
                         time.codes[row])
            .first->second;
  }
}

// A table repeats an outcome's key for each horizon or model, and may say only
// once when it was known. An empty cell takes the latest time that is stated.
void ShareKnownWithinKeys(Source& source) {
  Times& known = source.known;
  const auto key = [&](uint32_t row) {
    return std::pair(source.series[row], source.time.at(row));
  };
  absl::flat_hash_map<std::pair<uint32_t, int64_t>, uint32_t> codes;
  for (const uint32_t row : source.rows) {
    if (known.at(row) == kNoTime) codes[key(row)] = known.codes[row];
  }
  for (const uint32_t row : source.rows) {
    const auto found = codes.find(key(row));
    if (found != codes.end() && known.at(row) > known.values[found->second]) {
      found->second = known.codes[row];
    }
  }
  for (const uint32_t row : source.rows) {
    if (known.at(row) == kNoTime) known.codes[row] = codes[key(row)];
  }
}

}  // namespace

absl::StatusOr<Timing> Timing::Create(const v1::ForecasterSpec& spec,
                                      v1::Forecaster::TimeKind kind) {
  Timing timing;
  OCO_ASSIGN_OR_RETURN(timing.lag_, ReadLength(spec.lag(), "lag", kind));
  OCO_ASSIGN_OR_RETURN(timing.lead_, ReadLength(spec.lead(), "lead", kind));
  timing.has_lead_ = !spec.lead().empty();
  timing.day_ahead_ = spec.day_ahead();
  if (timing.has_lead_ && timing.day_ahead_) {
    return Invalid(
        "the options `lead` and `day_ahead` both say when forecasts are "
        "issued; give one");
  }
  if (timing.day_ahead_ && kind == v1::Forecaster::TIME_KIND_INTEGER) {
    return Invalid(
        "the option `day_ahead` needs dates, but times are integers");
  }
  return timing;
}

void Timing::FillIssued(Source& forecasts,
                        std::vector<std::string>& notes) const {
  if (forecasts.rows.empty()) return;
  if (forecasts.layout.issued != kNoColumn) {
    if (has_lead_ || day_ahead_) {
      notes.push_back(absl::StrCat(
          "Column ", Quote(forecasts.cells.name(forecasts.layout.issued)),
          " says when forecasts were issued, so the option `",
          has_lead_ ? "lead" : "day_ahead", "` was not used."));
    }
    return;
  }
  Times& issued = forecasts.issued = forecasts.time;
  for (size_t i = 0; i < issued.values.size(); ++i) {
    int64_t& value = issued.values[i];
    const int64_t offset = issued.offsets[i];
    value = day_ahead_  ? StartOfDay(value + offset) - offset - 1
            : has_lead_ ? Shift(value, offset, lead_, -1)
                        : Shift(value, offset, lag_, 1) - 1;
  }
  if (day_ahead_) ShareIssueWithinDays(forecasts);
  if (day_ahead_ || has_lead_) return;
  notes.push_back(absl::StrCat(
      "No column says when forecasts were issued, so each time is taken as "
      "issued ",
      forecasts.layout.known != kNoColumn ? "just before it is due"
      : has_lag() ? "once the one before is known, whatever the lag"
                  : "once the one before is known",
      ". If they were made earlier, the gain is overstated: add a column "
      "\"issued\", or set the option `lead`",
      issued.kind == TimeKind::kInteger || issued.kind == TimeKind::kDate
          ? "."
          : " or the option `day_ahead`."));
}

void Timing::FillKnown(Source& source) const {
  if (source.layout.target == kNoColumn) return;
  const Times& time = source.time;
  Times& known = source.known;
  if (!known.values.empty()) ShareKnownWithinKeys(source);
  // The times that are due follow the column's own values.
  const uint32_t first_due = known.values.size();
  for (size_t i = 0; i < time.values.size(); ++i) {
    known.values.push_back(Shift(time.values[i], time.offsets[i], lag_, 1));
  }
  known.codes.resize(source.cells.rows());
  for (const uint32_t row : source.rows) {
    if (first_due == 0 || known.at(row) == kNoTime) {
      known.codes[row] = first_due + time.codes[row];
    }
  }
}

int64_t Timing::Due(const Times& time, size_t row) const {
  return Shift(time.at(row), time.offsets[time.codes[row]], lag_, 1);
}

Horizon Timing::HorizonOf(const Source& forecasts, size_t row) const {
  if (forecasts.layout.issued != kNoColumn) {
    return Horizon::Between(forecasts.issued, forecasts.time, row);
  }
  if (lead_.months > 0 && forecasts.time.period != Period::kQuarter) {
    return {Horizon::kMonth, lead_.months};
  }
  if (lead_.ticks > 0 && lead_.has_unit && lead_.ticks % kMicrosPerDay == 0) {
    return {Horizon::kDay, lead_.ticks / kMicrosPerDay};
  }
  if (has_lead_) return Horizon::Between(forecasts.issued, forecasts.time, row);
  if (!day_ahead_) return {Horizon::kStep, 1};
  if (forecasts.time.kind == TimeKind::kDate) return {Horizon::kDay, 1};
  const int64_t local = forecasts.time.local(row);
  return {Horizon::kMinuteOfNextDay,
          (local - StartOfDay(local)) / (60 * kMicrosPerSecond)};
}

}  // namespace oco::forecasting
