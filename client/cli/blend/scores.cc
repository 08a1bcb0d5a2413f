#include "client/cli/blend/scores.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/blend/table_view.h"
#include "client/cli/output/print.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"

namespace oco::blend {
namespace {

// The rows of a table of scores that belong to one horizon or series, or to
// the whole. An index is -1 if there is no such row.
struct ScoreGroup {
  int blend = -1;
  int mean = -1;
  int best = -1;  // the model over which the blend gains least
  int models = 0;
};

// Each group starts with its blend.
std::vector<ScoreGroup> FindGroups(const TableView& scores) {
  const v1::Column &kinds = scores.column("kind"),
                   &names = scores.column("forecast");
  const auto& rows = scores.column("rows").numbers();
  const auto& gains = scores.column("gain").numbers();
  std::vector<ScoreGroup> groups;
  for (int row = 0; row < scores.rows(); ++row) {
    const std::string& kind = TextAt(kinds, row);
    if (kind == "blend") groups.push_back({.blend = row});
    if (groups.empty() || rows[row] == 0) continue;
    ScoreGroup& group = groups.back();
    if (kind == "baseline" && TextAt(names, row) == "mean") group.mean = row;
    if (kind != "model") continue;
    ++group.models;
    // A model that forecast few of the rows may be ahead by luck. One whose
    // loss is 0 has no gain in per cent, and is the best.
    if (2 * rows[row] >= rows[group.blend] &&
        (group.best < 0 || std::isnan(gains[row]) ||
         gains[row] < gains[group.best])) {
      group.best = row;
    }
  }
  std::erase_if(
      groups, [&](const ScoreGroup& group) { return rows[group.blend] == 0; });
  return groups;
}

double GainOf(const TableView& scores, int row) {
  return row < 0 ? NAN : scores.Number("gain", row);
}

std::string Fixed(int decimals, double value) {
  if (std::isnan(value)) return "-";
  if (std::abs(value) >= 1e6) return cli::FormatNumber(value);
  return absl::StrFormat("%.*f", decimals, value);
}

// A gain has no lower limit, since a rival may be almost exact. At this one the
// blend's loss is 10,001 times the rival's, and more digits would say nothing.
constexpr double kLeastGainShown = -1e6;

std::string FormatGain(double gain) {
  if (gain <= kLeastGainShown) return "<-999999";
  return (gain >= 0 ? "+" : "") + Fixed(1, gain);
}

struct Measure {
  const char* column;
  const char* heading;

  // Four significant digits, so that a column's figures are easy to compare.
  std::string Format(const TableView& scores, int row) const {
    const double value = scores.Number(column, row);
    if (column == std::string_view("coverage")) return Fixed(1, 100 * value);
    if (value > 0 && value < 1e-3) return absl::StrFormat("%.3e", value);
    const double digits = value > 0 ? std::floor(std::log10(value)) + 1 : 4;
    return Fixed(std::max(4 - digits, 0.0), value);
  }
};

// Those that the blend has.
std::vector<Measure> Measures(const TableView& scores, int blend) {
  std::vector<Measure> measures = {{"rmse", "RMSE"},
                                   {"mae", "MAE"},
                                   {"mape", "MAPE %"},
                                   {"pinball", "pinball"},
                                   {"coverage", "coverage %"}};
  std::erase_if(measures, [&](const Measure& measure) {
    return std::isnan(scores.Number(measure.column, blend));
  });
  return measures;
}

TextRows GroupRows(const TableView& scores, const char* key,
                   const std::vector<ScoreGroup>& groups) {
  if (groups.size() < 2) return {};
  std::vector<Measure> measures = Measures(scores, groups[0].blend);
  std::erase_if(measures, [](const Measure& measure) {
    return measure.column == std::string_view("mape");
  });
  TextRows rows = {{key, "rows"}};
  for (const Measure& measure : measures) rows[0].push_back(measure.heading);
  rows[0].insert(rows[0].end(), {"over mean %", "over best %", "best model"});
  for (const ScoreGroup& group : groups) {
    std::vector<std::string>& row = rows.emplace_back();
    row = {scores.Text(key, group.blend),
           Fixed(0, scores.Number("rows", group.blend))};
    for (const Measure& measure : measures) {
      row.push_back(measure.Format(scores, group.blend));
    }
    row.push_back(FormatGain(GainOf(scores, group.mean)));
    row.push_back(FormatGain(GainOf(scores, group.best)));
    row.push_back(group.best < 0 ? "-" : scores.Text("forecast", group.best));
  }
  return rows;
}

// "12.3% below", or "above" when the rival's loss is 0.
std::string Compare(const TableView& scores, int blend, int rival) {
  const double gain = GainOf(scores, rival);
  if (std::isnan(gain)) {
    return scores.Number("loss", blend) > 0 ? "above" : "the same as";
  }
  if (std::abs(gain) < 0.05) return "the same as";
  if (gain <= kLeastGainShown) return "more than 10,000 times";
  return Fixed(1, std::abs(gain)) + (gain > 0 ? "% below" : "% above");
}

std::string CompareWithRivals(const v1::Forecaster& forecaster,
                              const ScoreGroup& all) {
  const TableView scores(forecaster.scores());
  std::vector<std::string> parts;
  if (all.mean >= 0 && (all.models > 1 || all.best < 0)) {
    parts.push_back(Compare(scores, all.blend, all.mean) + " the plain mean's");
  }
  if (all.best >= 0) {
    parts.push_back(absl::StrCat(
        Compare(scores, all.blend, all.best),
        all.models > 1 ? " that of the best model, " : " that of the model ",
        scores.Text("forecast", all.best)));
  }
  return absl::StrCat("The blend's ", LossName(forecaster), " is ",
                      absl::StrJoin(parts, ", and "), ".");
}

std::string DescribeSpec(const v1::ForecasterSpec& spec) {
  std::vector<std::string> parts;
  if (spec.huber_delta() > 0) {
    parts.push_back(absl::StrCat("delta ", spec.huber_delta()));
  }
  if (!spec.quantiles().empty()) {
    parts.push_back(spec.quantiles_size() > 7
                        ? absl::StrCat(spec.quantiles_size(), " quantiles")
                        : "quantiles " + absl::StrJoin(spec.quantiles(), ", "));
  }
  if (spec.convex()) parts.emplace_back("convex");
  if (spec.day_ahead()) parts.emplace_back("day ahead");
  if (!spec.lead().empty()) parts.push_back("lead " + spec.lead());
  if (!spec.lag().empty()) parts.push_back("lag " + spec.lag());
  if (spec.expiry() > 0) {
    parts.push_back(absl::StrCat("expiry ", spec.expiry()));
  }
  return parts.empty() ? "" : "; " + absl::StrJoin(parts, "; ");
}

// The first count, and any other that is not 0.
std::string Counts(std::initializer_list<std::pair<int64_t, const char*>> all) {
  std::string text;
  for (const auto& [count, what] : all) {
    if (count == 0 && !text.empty()) continue;
    absl::StrAppend(&text, text.empty() ? "" : ", ", count, " ", what);
  }
  return text;
}

}  // namespace

bool HasScores(const v1::Forecaster& forecaster) {
  return !FindGroups(TableView(forecaster.scores())).empty();
}

std::string LossName(const v1::Forecaster& forecaster) {
  const TableView scores(forecaster.scores());
  if (HasScores(forecaster) && std::isnan(scores.Number("rmse", 0))) {
    return "pinball loss";
  }
  const std::string name = cli::EnumName(
      *v1::PredictionLosses::Function_descriptor(), forecaster.spec().loss());
  return (name.empty() ? "squared" : name) + " loss";
}

std::vector<std::string> Verdict(const v1::Forecaster& forecaster,
                                 const v1::Table& series_scores) {
  if (!HasScores(forecaster)) {
    return {"No forecast has an outcome yet, so there are no scores."};
  }
  const TableView scores(forecaster.scores()), by_series(series_scores);
  const ScoreGroup all = FindGroups(scores)[0];
  std::vector<std::string> sentences = {CompareWithRivals(forecaster, all)};
  // The total is ruled by the largest series, so the count is worth a line.
  if (const auto groups = FindGroups(by_series); groups.size() > 1) {
    sentences.push_back(absl::StrCat(
        "It beats the mean in ",
        std::ranges::count_if(groups,
                              [&](const ScoreGroup& group) {
                                return GainOf(by_series, group.mean) > 0;
                              }),
        " of ", groups.size(), " series."));
  }
  if (const auto& levels = forecaster.spec().quantiles(); levels.size() > 1) {
    sentences.push_back(
        absl::StrFormat("Its %g%% interval held %.1f%% of the outcomes.",
                        100 * (*levels.rbegin() - levels[0]),
                        100 * scores.Number("coverage", all.blend)));
  }
  return sentences;
}

TextRows ScoreRows(const v1::Forecaster& forecaster) {
  const TableView scores(forecaster.scores()), weights(forecaster.weights());
  std::map<std::string, double> weight_of;
  for (int i = 0; i < weights.rows(); ++i) {
    weight_of[weights.Text("model", i)] = weights.Number("weight", i);
  }
  if (!HasScores(forecaster)) {
    TextRows rows = {{"model", "weight"}};
    for (const auto& [model, weight] : weight_of) {
      rows.push_back({model, Fixed(3, weight)});
    }
    return weight_of.empty() ? TextRows() : rows;
  }
  std::vector<int> order(scores.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int row) -> std::pair<bool, double> {
    if (scores.Text("kind", row) != "model") return {false, 0};
    const double gain = GainOf(scores, row);
    if (!std::isnan(gain)) return {true, gain};
    return {true, scores.Number("rows", row) > 0 ? -INFINITY : INFINITY};
  });
  const std::vector<Measure> measures = Measures(scores, 0);
  TextRows rows = {{"forecast", "rows"}};
  for (const Measure& measure : measures) rows[0].push_back(measure.heading);
  rows[0].insert(rows[0].end(), {"blend's gain %", "weight"});
  for (const int i : order) {
    const std::string &name = scores.Text("forecast", i),
                      &kind = scores.Text("kind", i);
    std::vector<std::string>& row = rows.emplace_back();
    row = {name, Fixed(0, scores.Number("rows", i))};
    for (const Measure& measure : measures) {
      row.push_back(measure.Format(scores, i));
    }
    row.push_back(FormatGain(kind == "blend" ? NAN : GainOf(scores, i)));
    const bool weighed = kind == "model" && weight_of.contains(name);
    row.push_back(Fixed(3, weighed ? weight_of[name] : NAN));
  }
  return rows;
}

TextRows HorizonRows(const v1::Forecaster& forecaster) {
  const TableView scores(forecaster.horizon_scores());
  return GroupRows(scores, "horizon", FindGroups(scores));
}

TextRows SeriesRows(const v1::Table& series_scores) {
  const TableView scores(series_scores);
  std::vector<ScoreGroup> groups = FindGroups(scores);
  const auto& gains = scores.column("gain").numbers();
  std::ranges::stable_sort(groups, {}, [&](const ScoreGroup& group) {
    return group.mean < 0 || std::isnan(gains[group.mean]) ? 0
                                                           : -gains[group.mean];
  });
  return GroupRows(scores, "series", groups);
}

TextRows Abridge(TextRows rows, size_t most) {
  if (rows.size() <= most + 2) return rows;
  const auto first = rows.begin() + 1 + most / 2, last = rows.end() - most / 2;
  first->assign(rows[0].size(), "-");
  first->front() = absl::StrCat("(", last - first, " more)");
  rows.erase(first + 1, last);
  return rows;
}

TextRows Facts(const v1::Forecaster& forecaster,
               const v1::BlendSummary* summary) {
  TextRows rows;
  const std::string& id = forecaster.forecaster_id();
  rows.push_back({id.empty() ? "backtest" : "forecaster",
                  absl::StrCat(id, id.empty() ? "" : ": ", forecaster.series(),
                               " series; ", LossName(forecaster),
                               DescribeSpec(forecaster.spec()))});
  if (summary != nullptr) {
    rows.push_back(
        {"forecasts",
         Counts({{summary->new_forecasts(), "new"},
                 {summary->open_forecasts(), "still open"},
                 {summary->changed_forecasts(), "changed (the first stands)"},
                 {summary->settled_forecasts(), "already settled"},
                 {summary->late_forecasts(), "too late (skipped)"},
                 {summary->expired_forecasts(), "expired"}})});
    rows.push_back(
        {"outcomes", Counts({{summary->new_outcomes(), "new"},
                             {summary->late_outcomes(), "late"},
                             {summary->revised_outcomes(), "revised"}})});
  }
  if (!id.empty()) {
    rows.push_back(
        {"in all",
         Counts({{forecaster.settled_forecasts(), "forecasts settled"},
                 {forecaster.open_forecasts(), "open"},
                 {forecaster.expired_forecasts(), "expired"}})});
  }
  if (!HasScores(forecaster)) return rows;
  if (const double zeros =
          TableView(forecaster.scores()).Number("zero_targets", 0);
      zeros > 0) {
    rows.push_back({"MAPE", absl::StrCat("leaves out ", Fixed(0, zeros),
                                         zeros == 1 ? " row" : " rows",
                                         " whose outcome is 0")});
  }
  const v1::MixRegret& regret = forecaster.regret();
  if (regret.has_lower() || regret.has_upper()) {
    rows.push_back(
        {"regret",
         cli::FormatInterval(cli::IfKnown(regret.has_lower(), regret.lower()),
                             cli::IfKnown(regret.has_upper(), regret.upper())) +
             ", against the best fixed mix"});
  }
  if (!regret.note().empty()) {
    rows.push_back({rows.back()[0] == "regret" ? "" : "regret", regret.note()});
  }
  return rows;
}

}  // namespace oco::blend
