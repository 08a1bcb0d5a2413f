#include "server/forecasting/table/models.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_join.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::forecasting {
namespace {

// Models or levels, which come from the columns' names or from the rows.
struct Labels {
  uint32_t code(size_t row, size_t value_column) const {
    return by_row ? cells.codes[row] : value_column;
  }

  bool by_row = false;
  Dictionary cells;  // its texts are one for each value column, unless by_row
  std::vector<int64_t> first_rows;  // with a forecast, or -1, for each text
  std::vector<int32_t> places;      // for each text
};

template <typename Name>
Labels ReadLabels(const Source& source, int column, Name name) {
  Labels labels = {.by_row = column != kNoColumn};
  if (labels.by_row) {
    labels.cells = source.cells.Texts(column);
  } else {
    for (const ValueColumn& value : source.layout.values) {
      labels.cells.texts.push_back(name(value));
    }
  }
  labels.first_rows.assign(labels.cells.texts.size(), -1);
  labels.places.assign(labels.cells.texts.size(), ModelPlaces::kUnread);
  return labels;
}

// Finds the labels of the wanted models that have any forecast.
void FindUsed(const Source& source, const std::vector<bool>& wanted,
              Labels& models, Labels& levels) {
  std::vector<double> scratch;
  for (size_t i = 0; i < source.layout.values.size(); ++i) {
    const auto done = [&] {
      return !models.by_row && !levels.by_row && models.first_rows[i] >= 0;
    };
    auto row = source.rows.begin();
    for (size_t piece = 0; piece < source.cells.pieces() && !done(); ++piece) {
      const size_t first = source.cells.first_row(piece);
      const std::span<const double> values =
          source.cells.Numbers(piece, source.layout.values[i].column, scratch);
      for (; row != source.rows.end() && *row < first + values.size(); ++row) {
        if (std::isnan(values[*row - first]) || !wanted[models.code(*row, i)]) {
          continue;
        }
        for (Labels* labels : {&models, &levels}) {
          int64_t& seen = labels->first_rows[labels->code(*row, i)];
          if (seen < 0) seen = *row;
        }
      }
    }
  }
}

std::vector<bool> WantedModels(const Source& source, const Labels& models,
                               const v1::ColumnRoles& roles,
                               std::vector<std::string>& notes) {
  const std::set<std::string> chosen(roles.models().begin(),
                                     roles.models().end());
  const std::set<std::string> excluded(roles.exclude().begin(),
                                       roles.exclude().end());
  std::set<std::string> absent = chosen;
  absent.insert(excluded.begin(), excluded.end());
  for (const std::string& name : ColumnNames(source.cells)) absent.erase(name);
  std::vector<bool> wanted;
  for (const std::string& name : models.cells.texts) {
    wanted.push_back((chosen.empty() || chosen.contains(name)) &&
                     !excluded.contains(name));
    absent.erase(name);
  }
  if (!absent.empty()) {
    notes.push_back(
        absl::StrCat("The options name ",
                     QuoteAll(std::vector(absent.begin(), absent.end())),
                     ", but the forecasts have no such model or column."));
  }
  return wanted;
}

absl::StatusOr<std::vector<std::string>> NameModels(const Source& source,
                                                    const Limits& limits,
                                                    Labels& labels) {
  std::set<std::string> distinct;
  const std::vector<std::string>& texts = labels.cells.texts;
  for (size_t i = 0; i < texts.size(); ++i) {
    if (labels.first_rows[i] < 0) continue;
    if (texts[i].empty()) {
      return Invalid(source.cells.Describe(labels.first_rows[i]),
                     " names no model");
    }
    OCO_RETURN_IF_ERROR(CheckLimit(
        ("the length of the model's name " + Quote(texts[i])).c_str(),
        texts[i].size(), limits.max_name_bytes, "--max-name-bytes"));
    distinct.insert(texts[i]);
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the number of models", distinct.size(),
                                 limits.max_models, "--max-models"));
  std::vector<std::string> names(distinct.begin(), distinct.end());
  for (size_t i = 0; i < texts.size(); ++i) {
    if (labels.first_rows[i] < 0) continue;
    labels.places[i] =
        std::ranges::lower_bound(names, texts[i]) - names.begin();
  }
  return names;
}

// Makes one level of 0.15, 3 * 0.05 and the float nearest to them.
double RoundLevel(double level) { return std::round(level * 1e6) / 1e6; }

absl::StatusOr<std::vector<double>> ChooseLevels(const Source& source,
                                                 const v1::ForecasterSpec& spec,
                                                 Labels& labels) {
  std::set<double> given;
  std::vector<double> parsed;
  for (const std::string& text : labels.cells.texts) {
    const int64_t row = labels.first_rows[parsed.size()];
    const double level = parsed.emplace_back(RoundLevel(ParseCell(text)));
    if (row < 0 || std::isnan(level)) continue;
    if (!(level > 0 && level < 1) &&
        (spec.quantiles().empty() || (level != 0 && level != 1))) {
      return Invalid(source.cells.Describe(row), ": the level ", Quote(text),
                     " is not a number between 0 and 1");
    }
    given.insert(level);
  }
  if (given.empty()) {
    std::ranges::fill(labels.places, 0);
    return std::vector<double>();
  }
  std::vector<double> levels(spec.quantiles().begin(), spec.quantiles().end());
  if (levels.empty()) levels.assign(given.begin(), given.end());
  if (levels.size() > kMostLevels) {
    return Invalid("the table has ", levels.size(), " levels, and the most is ",
                   kMostLevels, "; choose some with the option `quantiles`");
  }
  for (const double level : levels) {
    if (std::isnan(level) || !given.contains(RoundLevel(level))) {
      return Invalid("no model gives the level ", level, "; the table has ",
                     absl::StrJoin(given, ", "));
    }
  }
  std::ranges::sort(levels);
  for (size_t i = 0; i < parsed.size(); ++i) {
    const auto at = std::ranges::lower_bound(levels, parsed[i], {}, RoundLevel);
    if (at != levels.end() && RoundLevel(*at) == parsed[i]) {
      labels.places[i] = at - levels.begin();
    }
  }
  return levels;
}

void AddPlaces(const Labels& labels, int32_t stride, ModelPlaces& places) {
  std::vector<int32_t>& parts =
      labels.by_row ? places.of_row : places.of_column;
  for (size_t i = 0; i < parts.size(); ++i) {
    const int32_t place = labels.places[labels.code(i, i)];
    parts[i] = place == ModelPlaces::kUnread || parts[i] == ModelPlaces::kUnread
                   ? ModelPlaces::kUnread
                   : parts[i] + place * stride;
  }
}

}  // namespace

absl::StatusOr<ModelPlaces> PlaceModels(const Source& forecasts,
                                        const v1::ColumnRoles& roles,
                                        const v1::ForecasterSpec& spec,
                                        const Limits& limits,
                                        std::vector<std::string>& notes) {
  Labels models = ReadLabels(forecasts, forecasts.layout.model,
                             [](const ValueColumn& v) { return v.model; });
  Labels levels = ReadLabels(
      forecasts, forecasts.layout.quantile,
      [](const ValueColumn& v) { return v.level ? NumberText(*v.level) : ""; });
  const std::vector<bool> wanted =
      WantedModels(forecasts, models, roles, notes);
  if (std::ranges::count(wanted, true) == 0) {
    return Invalid(
        "the options `models` and `exclude` leave none of the models ",
        QuoteAll(models.cells.texts));
  }
  FindUsed(forecasts, wanted, models, levels);
  ModelPlaces places;
  OCO_ASSIGN_OR_RETURN(places.models, NameModels(forecasts, limits, models));
  OCO_ASSIGN_OR_RETURN(places.levels, ChooseLevels(forecasts, spec, levels));
  places.of_column.resize(forecasts.layout.values.size());
  places.of_row.resize(forecasts.cells.rows());
  AddPlaces(models, places.per_model(), places);
  AddPlaces(levels, 1, places);
  return places;
}

}  // namespace oco::forecasting
