#include "client/cli/files/csv/column_names.h"

#include <algorithm>
#include <initializer_list>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/text/text.h"
#include "common/forecast_columns.h"

namespace oco::files {
namespace {

bool IsAmong(std::string_view word,
             std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string_view LastWord(std::string_view name) {
  return name.substr(name.find_last_of(" _.") + 1);
}

std::vector<std::string> WordsOf(std::string_view name) {
  return absl::StrSplit(Fold(name), absl::ByAnyChar(" _.-/()"),
                        absl::SkipEmpty());
}

// "Forecast Date" and "forecast-date" become "forecast_date".
std::string SnakeCase(std::string_view name) {
  return absl::StrJoin(WordsOf(name), "_");
}

// Nixtla writes "ets-lo-80", and Prophet "yhat_lower".
bool NamesIntervalEnd(std::string_view name) {
  const std::vector<std::string> words = WordsOf(name);
  if (words.size() < 2) return false;
  return IsAmong(words.back(), {"lower", "upper"}) ||
         (IsAmong(words[words.size() - 2], {"lo", "hi", "lower", "upper"}) &&
          std::ranges::all_of(words.back(), absl::ascii_isdigit));
}

}  // namespace

bool NamesTarget(std::string_view name) {
  return IsAmong(Fold(name), {"target", "y", "y_true", "outcome", "label",
                              "class", "actual", "actuals", "observed",
                              "observation", "obs", "response", "truth"});
}

bool NamesRowLabel(std::string_view name) {
  return NamesId(name) || NamesTime(name).has_value();
}

bool NamesClass(std::string_view name) {
  return IsAmong(Fold(name), {"label", "class"});
}

bool NamesId(std::string_view name) {
  const std::string whole = Fold(name);
  const bool camel_case = name.size() > 2 &&
                          (name.ends_with("Id") || name.ends_with("ID")) &&
                          absl::ascii_islower(name[name.size() - 3]);
  return camel_case || whole.starts_with("unnamed: ") ||
         LastWord(whole) == "id" ||
         IsAmong(whole,
                 {"index", "idx", "row", "rownames", "round", "#", "...1"});
}

std::optional<TimeUnit> NamesTime(std::string_view name) {
  const std::string whole = Fold(name);
  if (IsAmong(LastWord(whole), {"date", "datetime", "timestamp"}) ||
      IsAmong(whole, {"time", "period", "datum", "fecha", "ds", "unix",
                      "unixtime", "unix_time", "epoch", "yyyymmdd"})) {
    return TimeUnit::kWhole;
  }
  if (IsAmong(whole, {"year", "jahr"})) return TimeUnit::kYear;
  if (whole == "quarter") return TimeUnit::kQuarter;
  if (IsAmong(whole, {"month", "monat"})) return TimeUnit::kMonth;
  if (IsAmong(whole, {"week", "woche"})) return TimeUnit::kWeek;
  if (whole == "day") return TimeUnit::kDay;
  if (IsAmong(whole, {"hour", "stunde"})) return TimeUnit::kHour;
  return std::nullopt;
}

bool NamesIssueTime(std::string_view name) {
  return LookUpColumn(name).role == ColumnRole::kIssued;
}

bool NamesSeries(std::string_view name) {
  const ColumnRole role = LookUpColumn(name).role;
  return role == ColumnRole::kSeries || role == ColumnRole::kSeriesPart ||
         role == ColumnRole::kId;
}

bool NamesModel(std::string_view name) {
  return LookUpColumn(name).role == ColumnRole::kModel;
}

bool NamesHorizon(std::string_view name) {
  return LookUpColumn(name).role == ColumnRole::kHorizon;
}

bool NamesWeight(std::string_view name) {
  return IsAmong(SnakeCase(name), {"weight", "weights", "sample_weight",
                                   "row_weight", "case_weight"});
}

bool NamesNoForecast(std::string_view name) {
  const ColumnRole role = LookUpColumn(name).role;
  return role == ColumnRole::kNoForecast || role == ColumnRole::kSeries ||
         role == ColumnRole::kIssued || role == ColumnRole::kQuantile ||
         (role == ColumnRole::kHorizon && name.size() > 1) ||
         NamesWeight(name) || NamesIntervalEnd(name);
}

bool CouldNameAKey(std::string_view name) {
  return IsKey(LookUpColumn(name).role) || NamesHorizon(name);
}

QuoteField NamesQuoteField(std::string_view name) {
  const std::vector<std::string> words = WordsOf(name);
  const auto has = [&](std::initializer_list<std::string_view> wanted) {
    return std::ranges::any_of(
        words, [&](const std::string& word) { return IsAmong(word, wanted); });
  };
  // OPEN and LOW are tickers too, so "Close LOW" must come out as a close.
  if (has({"volume", "dividends", "splits"})) return QuoteField::kVolume;
  if (has({"adj", "adjusted", "adjclose"})) return QuoteField::kAdjustedClose;
  if (has({"close"})) return QuoteField::kClose;
  return has({"open", "high", "low", "gains"}) ? QuoteField::kOtherPrice
                                               : QuoteField::kNone;
}

bool NamesTotal(std::string_view label) {
  if (label.empty() || !absl::ascii_isalpha(label.front())) return false;
  if (label.ends_with(':')) label.remove_suffix(1);
  return IsAmong(Fold(label), {"total", "totals", "subtotal", "grand total",
                               "sum", "average", "mean", "summe", "gesamt"});
}

}  // namespace oco::files
