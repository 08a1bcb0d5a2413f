// What a column's name says about its role. Case and spacing do not matter.
#pragma once

#include <optional>
#include <string_view>

namespace oco::files {

// "target", "y", "outcome" and the like.
bool NamesTarget(std::string_view name);

// A date, a time or a row's id, such as "date", "order_id" or "Unnamed: 0".
bool NamesRowLabel(std::string_view name);

// "label" or "class".
bool NamesClass(std::string_view name);

// "id", "order_id", "PassengerId", "index" and the like.
bool NamesId(std::string_view name);

// The unit of time that a column counts, from the longest. kWhole is a whole
// date or time, as in "date" or "timestamp".
enum class TimeUnit { kWhole, kYear, kQuarter, kMonth, kWeek, kDay, kHour };
std::optional<TimeUnit> NamesTime(std::string_view name);

// When a forecast was made: "cutoff", "issued" and the like.
bool NamesIssueTime(std::string_view name);

// What tells series apart: "unique_id", "store", "location" and the like.
bool NamesSeries(std::string_view name);

// "model", "model_id" and the like.
bool NamesModel(std::string_view name);

// "horizon", "lead_time" and the like.
bool NamesHorizon(std::string_view name);

// "weight", "sample_weight" and the like.
bool NamesWeight(std::string_view name);

// What stands beside point forecasts and is none, such as "horizon", "weekday"
// and "weight", and ends of intervals such as "ets-lo-80".
bool NamesNoForecast(std::string_view name);

// "store", "model", "h" and the like, which may as well name a forecast.
bool CouldNameAKey(std::string_view name);

// The field of a market quote, as in "Volume", "AAPL.Close" or "Adj Close KO".
enum class QuoteField { kNone, kVolume, kOtherPrice, kClose, kAdjustedClose };
QuoteField NamesQuoteField(std::string_view name);

// The label of a row that sums up the others, such as "Total".
bool NamesTotal(std::string_view label);

}  // namespace oco::files
