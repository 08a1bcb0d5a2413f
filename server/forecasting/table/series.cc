#include "server/forecasting/table/series.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "common/errors.h"
#include "common/forecast_columns.h"
#include "common/status_macros.h"

namespace oco::forecasting {
namespace {

Dictionary Constant(std::string text, size_t rows) {
  return {{std::move(text)}, std::vector<uint32_t>(rows)};
}

std::vector<Dictionary> SeriesParts(const Source& source) {
  std::vector<Dictionary> parts;
  parts.reserve(source.layout.series.size());
  for (const int column : source.layout.series) {
    parts.push_back(source.cells.Texts(column));
  }
  return parts;
}

// The outcomes' counterpart of each column that names the forecasts' series.
absl::StatusOr<std::vector<Dictionary>> MatchParts(
    const Source& forecasts, const std::vector<Dictionary>& forecast_parts,
    const Source& outcomes) {
  const std::vector<int>& own = outcomes.layout.series;
  if (forecasts.rows.empty()) return SeriesParts(outcomes);
  const std::vector<std::string> names = ColumnNames(outcomes.cells);
  std::vector<Dictionary> parts;
  for (size_t i = 0; i < forecast_parts.size(); ++i) {
    const Dictionary& part = forecast_parts[i];
    const std::string& name = forecasts.cells.name(forecasts.layout.series[i]);
    int column =
        std::ranges::find_if(names,
                             [&name](const std::string& other) {
                               return absl::EqualsIgnoreCase(name, other);
                             }) -
        names.begin();
    if (column == names.size() || column == outcomes.layout.target) {
      column = own.size() == forecast_parts.size() ? own[i] : kNoColumn;
    }
    const uint32_t first = part.codes[forecasts.rows[0]];
    if (column != kNoColumn) {
      parts.push_back(outcomes.cells.Texts(column));
    } else if (std::ranges::all_of(forecasts.rows, [&](uint32_t row) {
                 return part.codes[row] == first;
               })) {
      parts.push_back(Constant(part.texts[first], outcomes.cells.rows()));
    } else {
      return Invalid(
          "column ", Quote(name),
          " tells the forecasts' series apart, but the outcomes have "
          "only the columns ",
          QuoteAll(names));
    }
  }
  return parts;
}

// A name that passes the limit is cut just above it, so that it is refused
// without being copied for every row.
Dictionary JoinParts(std::vector<Dictionary> parts, size_t rows,
                     const Limits& limits) {
  const auto cut = [&](absl::string_view text) {
    return text.substr(0, static_cast<size_t>(limits.max_name_bytes) + 1);
  };
  if (parts.empty()) return Constant(kOnlySeries, rows);
  if (parts.size() == 1) return std::move(parts[0]);
  for (Dictionary& part : parts) {
    for (std::string& text : part.texts) text = EscapeSeriesPart(text);
  }
  Dictionary joined = std::move(parts[0]);
  for (const Dictionary& part : std::span(parts).subspan(1)) {
    absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> codes;
    std::vector<std::string> texts;
    for (size_t row = 0; row < rows; ++row) {
      const auto [entry, added] =
          codes.try_emplace({joined.codes[row], part.codes[row]}, codes.size());
      if (added) {
        texts.push_back(absl::StrCat(cut(joined.texts[joined.codes[row]]), "/",
                                     cut(part.texts[part.codes[row]])));
      }
      joined.codes[row] = entry->second;
    }
    joined.texts = std::move(texts);
  }
  return joined;
}

// Adds the names that the rows of `source` use.
absl::Status CollectNames(const Source& source, const Dictionary& series,
                          const Limits& limits,
                          std::vector<std::string>& names) {
  std::vector<bool> seen(series.texts.size());
  for (const uint32_t row : source.rows) {
    if (seen[series.codes[row]]) continue;
    seen[series.codes[row]] = true;
    const std::string& name = series.texts[series.codes[row]];
    if (name.empty()) {
      return Invalid(source.cells.Describe(row), " names no series");
    }
    if (name.size() > limits.max_name_bytes) {
      return absl::ResourceExhaustedError(
          absl::StrCat(source.cells.Describe(row),
                       ": the series' name is longer than the limit of ",
                       limits.max_name_bytes, " bytes (--max-name-bytes)"));
    }
    names.push_back(name);
  }
  return absl::OkStatus();
}

std::vector<uint32_t> Recode(Dictionary series,
                             const std::vector<std::string>& names) {
  std::vector<uint32_t> indexes;
  indexes.reserve(series.texts.size());
  for (const std::string& text : series.texts) {
    indexes.push_back(std::ranges::lower_bound(names, text) - names.begin());
  }
  for (uint32_t& code : series.codes) code = indexes[code];
  return std::move(series.codes);
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadSeries(Source& forecasts,
                                                    Source& outcomes,
                                                    const Limits& limits) {
  std::vector<Dictionary> forecast_parts = SeriesParts(forecasts);
  std::vector<Dictionary> outcome_parts;
  if (!outcomes.rows.empty()) {
    OCO_ASSIGN_OR_RETURN(outcome_parts,
                         MatchParts(forecasts, forecast_parts, outcomes));
  }
  Dictionary of_forecasts =
      JoinParts(std::move(forecast_parts), forecasts.cells.rows(), limits);
  Dictionary of_outcomes =
      JoinParts(std::move(outcome_parts), outcomes.cells.rows(), limits);
  std::vector<std::string> names;
  OCO_RETURN_IF_ERROR(CollectNames(forecasts, of_forecasts, limits, names));
  OCO_RETURN_IF_ERROR(CollectNames(outcomes, of_outcomes, limits, names));
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  forecasts.series = Recode(std::move(of_forecasts), names);
  outcomes.series = Recode(std::move(of_outcomes), names);
  return names;
}

}  // namespace oco::forecasting
