// The usual names of the columns of a table of forecasts. The server finds the
// columns by them. A reader of files needs them to keep keys as text, since the
// series 007 is not the series 7.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"

namespace oco {

enum class ColumnRole {
  kSeries,      // names a series on its own
  kSeriesPart,  // names a series together with the others of this role
  kId,          // names a series, or only numbers the rows
  kIssued,
  kTime,
  kCalendar,  // the time, or only a part of it
  kKnown,
  kModel,
  kTarget,
  kQuantile,
  kValue,
  kOutputType,  // the hubverse's kind of row: "quantile", "mean", "pmf"...
  kHorizon,
  kNoForecast,
  kUnknown,
};

// Whether a column of this role can be part of a row's key.
inline bool IsKey(ColumnRole role) { return role <= ColumnRole::kModel; }

struct UsualName {
  ColumnRole role = ColumnRole::kUnknown;
  size_t rank = 0;  // of two names for one role, the lower is preferred
};

// Case, spaces and punctuation do not matter, except that a single capital is
// left for a model: A, B, ..., H.
inline UsualName LookUpColumn(std::string_view name) {
  using enum ColumnRole;
  constexpr std::pair<ColumnRole, std::string_view> kNames[] = {
      {kSeries, " series uniqueid seriesid seriesname timeseriesid itemid "},
      {kSeriesPart,
       " location locationid country state region city zone area site station "
       "stationid store storeid item product productid sku ticker symbol "
       "agegroup targettype targetvariable "},
      {kId, " id "},
      {kIssued,
       " issued issuedat issuedate issuetime cutoff cutoffdate referencedate "
       "referencetime referencedatetime origindate origin forecastorigin "
       "forecastdate inittime runtime rundate "},
      {kTime,
       " time ds targetenddate targetdate targettime validtime validdate "
       "timestamp datetime date weekending yearmonth "},
      {kCalendar, " t period timestep year quarter month week day hour "},
      {kKnown, " known knownat asof "},
      {kModel, " model modelid modelname method team "},
      {kTarget,
       " target y actual actuals observed observation obs oraclevalue outcome "
       "truth truevalue ytrue "},
      {kQuantile, " quantile quantilelevel outputtypeid "},
      {kValue, " value predicted prediction forecast yhat ypred pred "},
      {kOutputType, " outputtype "},
      {kHorizon, " horizon forecasthorizon h lead leadtime step stepsahead "},
      {kNoForecast,
       " index idx level0 indexlevel0 row rowid rownumber rownames fold window "
       "weight weights sampleweight weekday dayofweek dow dayofyear dayofmonth "
       "weekofyear hourofday minute weekend isweekend holiday isholiday "
       "latitude longitude lat lon population locationname weeklyrate "
       "sampleid "},
  };
  std::string word = " ";
  for (const char c : name) {
    if (absl::ascii_isalnum(c) || !absl::ascii_isascii(c)) {
      word += name.size() == 1 ? c : absl::ascii_tolower(c);
    }
  }
  // pandas and R give such names to an index that had none.
  if (word == " " || word.starts_with(" unnamed") || name.starts_with("...")) {
    return {kNoForecast};
  }
  word += ' ';
  for (const auto& [role, names] : kNames) {
    if (const size_t at = names.find(word); at != std::string_view::npos) {
      return {role, at};
    }
  }
  return {};
}

// The name of the one series of a table that has no column of series.
inline constexpr char kOnlySeries[] = "all";

// Several columns name a series by their cells, each escaped so, joined by "/".
inline std::string EscapeSeriesPart(const std::string& cell) {
  return absl::StrReplaceAll(cell, {{"\\", "\\\\"}, {"/", "\\/"}});
}

}  // namespace oco
