#include "server/forecasting/table/layout.h"

#include <algorithm>
#include <set>

#include "common/errors.h"
#include "common/forecast_columns.h"
#include "common/status_macros.h"
#include "common/times.h"
#include "server/forecasting/table/level_names.h"

namespace oco::forecasting {
namespace {

template <typename Names>
bool Lists(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

// Gives each column of one table to at most one role.
class LayoutFinder {
 public:
  LayoutFinder(const Cells& cells, const v1::ColumnRoles& roles)
      : cells_(cells), roles_(roles), names_(ColumnNames(cells)) {
    const std::set<std::string> excluded(roles.exclude().begin(),
                                         roles.exclude().end());
    const std::set<std::string> models(roles.models().begin(),
                                       roles.models().end());
    for (const std::string& name : names_) {
      usual_.push_back(models.contains(name) ? UsualName()
                                             : LookUpColumn(name));
      taken_.push_back(excluded.contains(name));
    }
  }

  absl::StatusOr<Layout> Forecasts() {
    OCO_RETURN_IF_ERROR(CheckDistinctNames());
    layout_.issued = TakeNamed(roles_.issued());
    layout_.model = TakeNamed(roles_.model());
    layout_.quantile = TakeNamed(roles_.quantile());
    int value = TakeNamed(roles_.value());
    TakeNamedKeys();
    TakeUsual(ColumnRole::kIssued, layout_.issued);
    TakeUsual(ColumnRole::kModel, layout_.model);
    TakeUsual(ColumnRole::kQuantile, layout_.quantile);
    OCO_RETURN_IF_ERROR(TakeUsualKeys());
    if (layout_.time == kNoColumn && layout_.issued != kNoColumn) {
      return Invalid("column ", Quote(names_[layout_.issued]),
                     " says when each forecast was made, but no column says "
                     "what time it is for; name one with the option `time`");
    }
    if (layout_.model != kNoColumn || layout_.quantile != kNoColumn) {
      if (!HasLevelColumns()) TakeUsual(ColumnRole::kValue, value);
    } else if (layout_.target == kNoColumn && Candidates().size() > 1) {
      // Beside columns of models, these can only be the outcome.
      layout_.target = TakeNamed(Lists(names_, "Y") ? "Y" : "value");
    }
    if (value == kNoColumn) {
      OCO_RETURN_IF_ERROR(TakeValueColumns());
    } else {
      layout_.values = {{.column = value, .model = names_[value]}};
    }
    return Finish();
  }

  absl::StatusOr<Layout> Outcomes() {
    OCO_RETURN_IF_ERROR(CheckDistinctNames());
    TakeNamedKeys();
    OCO_RETURN_IF_ERROR(TakeUsualKeys());
    TakeUsual(ColumnRole::kValue, layout_.target);
    if (layout_.target == kNoColumn) {
      const std::vector<int> candidates = Candidates();
      if (candidates.size() != 1) {
        return Invalid("the outcomes have the columns ", QuoteAll(names_),
                       "; name the outcome's with the option `target`");
      }
      layout_.target = Take(candidates[0]);
    }
    return Finish();
  }

 private:
  absl::Status CheckDistinctNames() const {
    std::set<std::string> seen;
    for (int column = 0; column < names_.size(); ++column) {
      if (!taken_[column] && usual_[column].role != ColumnRole::kNoForecast &&
          !seen.insert(names_[column]).second) {
        return Invalid("two columns are named ", Quote(names_[column]));
      }
    }
    return absl::OkStatus();
  }

  int Take(int column) {
    taken_[column] = true;
    return column;
  }

  int TakeNamed(const std::string& name) {
    const int column = std::ranges::find(names_, name) - names_.begin();
    if (name.empty() || column == names_.size() || taken_[column]) {
      return kNoColumn;
    }
    return Take(column);
  }

  // The columns not yet taken that have a usual name of `role`, best first.
  std::vector<int> Usual(ColumnRole role) const {
    std::vector<int> columns;
    for (int column = 0; column < names_.size(); ++column) {
      if (!taken_[column] && usual_[column].role == role) {
        columns.push_back(column);
      }
    }
    std::ranges::stable_sort(
        columns, {}, [this](int column) { return usual_[column].rank; });
    return columns;
  }

  void TakeUsual(ColumnRole role, int& column) {
    const std::vector<int> columns = Usual(role);
    if (column == kNoColumn && !columns.empty()) column = Take(columns[0]);
  }

  // The columns not yet taken that could hold forecasts.
  std::vector<int> Candidates() const {
    std::vector<int> columns;
    for (int column = 0; column < names_.size(); ++column) {
      const ColumnRole role = usual_[column].role;
      if (!taken_[column] &&
          (role == ColumnRole::kUnknown || role == ColumnRole::kValue) &&
          (!cells_.IsText(column) || Lists(roles_.models(), names_[column]))) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  std::vector<std::string> Names(const std::vector<int>& columns) const {
    std::vector<std::string> names;
    names.reserve(columns.size());
    for (const int column : columns) names.push_back(names_[column]);
    return names;
  }

  void TakeNamedKeys() {
    for (const std::string& name : roles_.series()) {
      const int column = TakeNamed(name);
      if (column != kNoColumn) layout_.series.push_back(column);
    }
    layout_.time = TakeNamed(roles_.time());
    layout_.target = TakeNamed(roles_.target());
    layout_.known = TakeNamed(roles_.known());
  }

  absl::Status TakeUsualKeys() {
    TakeUsual(ColumnRole::kKnown, layout_.known);
    TakeUsual(ColumnRole::kOutputType, layout_.output_type);
    OCO_RETURN_IF_ERROR(TakeTime());
    std::vector<int> targets = Usual(ColumnRole::kTarget);
    // In the hubverse `target` says what is forecast, such as "wk inc flu".
    int variable = kNoColumn;
    if (!targets.empty() && usual_[targets[0]].rank == 0 &&
        (targets.size() > 1 || layout_.target != kNoColumn ||
         !Usual(ColumnRole::kValue).empty()) &&
        cells_.IsText(targets[0])) {
      variable = targets[0];
      targets.erase(targets.begin());
    }
    if (layout_.series.empty()) TakeSeries(variable);
    if (layout_.target != kNoColumn || targets.empty()) return absl::OkStatus();
    if (targets.size() > 1) {
      return Invalid(
          "each of the columns ", QuoteAll(Names(targets)),
          " could be the outcome; name one with the option `target`");
    }
    layout_.target = Take(targets[0]);
    return absl::OkStatus();
  }

  absl::Status TakeTime() {
    TakeUsual(ColumnRole::kTime, layout_.time);
    if (layout_.time != kNoColumn) return absl::OkStatus();
    // Dates show themselves, whatever their column is called.
    std::vector<int> dated;
    for (int column = 0; column < names_.size(); ++column) {
      if (!taken_[column] && StartsWithDate(column)) dated.push_back(column);
    }
    if (dated.size() > 1) {
      return Invalid("each of the columns ", QuoteAll(Names(dated)),
                     " could be the time; name them with the options `time` "
                     "and `issued`");
    }
    if (dated.empty()) dated = Usual(ColumnRole::kCalendar);
    if (dated.size() == 1) layout_.time = Take(dated[0]);
    return absl::OkStatus();
  }

  bool StartsWithDate(int column) const {
    if (cells_.rows() == 0 || usual_[column].role == ColumnRole::kIssued) {
      return false;
    }
    const std::string text = cells_.Text(0, column);
    std::optional<Time> time = ParseTime(text, DateOrder::kDayFirst);
    if (!time) time = ParseTime(text, DateOrder::kMonthFirst);
    return time && time->kind != TimeKind::kInteger &&
           time->kind != TimeKind::kTimeOfDay && cells_.IsText(column);
  }

  void TakeSeries(int variable) {
    std::vector<int> columns = Usual(ColumnRole::kSeries);
    // `item_id` is a whole name in GluonTS, and a part of one beside a store.
    if (!columns.empty() &&
        usual_[columns[0]].rank != LookUpColumn("item_id").rank) {
      columns.resize(1);
    } else {
      const std::vector<int> parts = Usual(ColumnRole::kSeriesPart);
      columns.insert(columns.begin(), parts.begin(), parts.end());
    }
    if (columns.empty() && layout_.time != kNoColumn) {
      columns = Usual(ColumnRole::kId);
    }
    if (variable != kNoColumn) columns.push_back(variable);
    for (const int column : columns) layout_.series.push_back(Take(column));
  }

  bool HasLevelColumns() const {
    return layout_.quantile == kNoColumn &&
           std::ranges::any_of(ReadLevelNames(Names(Candidates())),
                               [](const std::optional<LevelName>& name) {
                                 return name && !name->interval &&
                                        name->model.empty();
                               });
  }

  // Takes the columns of points, or else those of quantiles.
  absl::Status TakeValueColumns() {
    const std::vector<int> candidates = Candidates();
    const auto levels = ReadLevelNames(Names(candidates));
    std::vector<ValueColumn> points, quantiles, intervals;
    std::set<std::string> point_models;
    for (size_t i = 0; i < candidates.size(); ++i) {
      const std::string& name = names_[candidates[i]];
      if (!levels[i] || Lists(roles_.models(), name)) {
        points.push_back({candidates[i], name});
        point_models.insert(name);
      } else if (levels[i]->level && layout_.quantile == kNoColumn) {
        const std::string& model = levels[i]->model;
        (levels[i]->interval ? intervals : quantiles)
            .push_back({candidates[i], model.empty() ? "forecast" : model,
                        levels[i]->level});
      }
    }
    const bool beside_points =
        !HasLevelColumns() &&
        std::ranges::any_of(quantiles, [&](const ValueColumn& value) {
          return point_models.contains(value.model);
        });
    layout_.values = !quantiles.empty() && !beside_points ? quantiles
                     : !points.empty()                    ? points
                                                          : intervals;
    if (layout_.values.empty()) {
      return Invalid("none of the columns ", QuoteAll(names_),
                     " holds forecasts; name them with the option `models`");
    }
    if (layout_.model != kNoColumn && !layout_.values[0].level &&
        layout_.values.size() > 1) {
      return Invalid("column ", Quote(names_[layout_.model]),
                     " names the models, but each of ",
                     QuoteAll(Names(candidates)),
                     " could hold their forecasts; name one with the option "
                     "`value`");
    }
    for (const ValueColumn& value : layout_.values) Take(value.column);
    return absl::OkStatus();
  }

  Layout Finish() {
    for (int column = 0; column < names_.size(); ++column) {
      if (!taken_[column]) layout_.left_out.push_back(column);
    }
    return std::move(layout_);
  }

  const Cells& cells_;
  const v1::ColumnRoles& roles_;
  const std::vector<std::string> names_;
  std::vector<UsualName> usual_;
  std::vector<bool> taken_;
  Layout layout_;
};

}  // namespace

std::vector<int> Layout::Keys() const {
  std::vector<int> keys = series;
  keys.insert(keys.end(), {issued, time, model, quantile});
  std::erase(keys, kNoColumn);
  return keys;
}

absl::StatusOr<Layout> FindForecastLayout(const Cells& cells,
                                          const v1::ColumnRoles& roles) {
  return LayoutFinder(cells, roles).Forecasts();
}

absl::StatusOr<Layout> FindOutcomeLayout(const Cells& cells,
                                         const v1::ColumnRoles& roles) {
  return LayoutFinder(cells, roles).Outcomes();
}

absl::Status CheckRoles(const v1::ColumnRoles& roles, const Cells& forecasts,
                        const Cells& outcomes) {
  std::vector<std::pair<const char*, std::string>> named = {
      {"time", roles.time()}, {"target", roles.target()}};
  for (const std::string& name : roles.series()) {
    named.emplace_back("series", name);
  }
  named.emplace_back("known", roles.known());
  if (forecasts.columns() > 0) {
    named.insert(named.end(), {{"issued", roles.issued()},
                               {"model", roles.model()},
                               {"quantile", roles.quantile()},
                               {"value", roles.value()}});
  }
  std::vector<std::string> columns = ColumnNames(forecasts);
  for (const std::string& name : ColumnNames(outcomes)) columns.push_back(name);
  std::set<std::string> seen(roles.exclude().begin(), roles.exclude().end());
  for (const auto& [option, name] : named) {
    if (name.empty()) continue;
    if (!Lists(columns, name)) {
      return Invalid("the option `", option, "` names ", Quote(name),
                     ", but the columns are ", QuoteAll(columns));
    }
    // `value` can be the forecast in one table, and the outcome in the other.
    const bool shared = name == roles.value() && name == roles.target() &&
                        outcomes.columns() > 0;
    if (!seen.insert(name).second && !shared) {
      return Invalid("the option `", option, "` names ", Quote(name),
                     ", and so does another option");
    }
  }
  return absl::OkStatus();
}

v1::ColumnRoles NameRoles(const Layout& layout, const Cells& cells) {
  const auto name = [&cells](int column) {
    return column == kNoColumn ? "" : cells.name(column);
  };
  v1::ColumnRoles roles;
  for (const int column : layout.series) roles.add_series(name(column));
  roles.set_issued(name(layout.issued));
  roles.set_time(name(layout.time));
  roles.set_target(name(layout.target));
  roles.set_known(name(layout.known));
  roles.set_model(name(layout.model));
  roles.set_quantile(name(layout.quantile));
  if (layout.values.size() == 1 && !layout.values[0].level &&
      (layout.model != kNoColumn || layout.quantile != kNoColumn)) {
    roles.set_value(name(layout.values[0].column));
  }
  for (const int column : layout.left_out) roles.add_exclude(name(column));
  return roles;
}

std::vector<std::string> ColumnNames(const Cells& cells) {
  std::vector<std::string> names;
  names.reserve(cells.columns());
  for (int column = 0; column < cells.columns(); ++column) {
    names.push_back(cells.name(column));
  }
  return names;
}

}  // namespace oco::forecasting
