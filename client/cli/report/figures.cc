#include "client/cli/report/figures.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "client/cli/output/summaries.h"
#include "client/cli/report/axis.h"
#include "client/cli/report/charts.h"
#include "client/cli/report/html.h"

namespace oco::report {
namespace {

using Mark = Series::Mark;

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

double Lower(const v1::Regret& regret) {
  return regret.has_lower() ? regret.lower() : kUnknown;
}
double Upper(const v1::Regret& regret) {
  return regret.has_upper() ? regret.upper() : kUnknown;
}
double Guarantee(const v1::Regret& regret) {
  return regret.has_guarantee() ? regret.guarantee() : kUnknown;
}
double MeanLoss(const v1::Regret& regret) {
  return regret.rounds() > 0 ? regret.cumulative_loss() / regret.rounds()
                             : kUnknown;
}

double LogWealth(const v1::Regret& regret) {
  return regret.portfolio().log_wealth();
}
double EqualWeightsLogWealth(const v1::Regret& regret) {
  return regret.portfolio().equal_weights_log_wealth();
}
double BuyAndHoldLogWealth(const v1::Regret& regret) {
  const bool ruined =
      regret.rounds() > 0 && !regret.portfolio().has_buy_and_hold_log_wealth();
  return ruined ? kUnknown : regret.portfolio().buy_and_hold_log_wealth();
}

// `series`, with one figure from each point of the history. A figure that is
// known only before the first round is left out.
Series Trace(const Run& run, double (*figure)(const v1::Regret&),
             Series series) {
  bool known = false;
  for (const v1::HistoryPoint& point : run.history.points()) {
    series.x.push_back(point.regret().rounds());
    series.y.push_back(figure(point.regret()));
    known = known || (series.x.back() > 0 && std::isfinite(series.y.back()));
  }
  if (!known) std::ranges::fill(series.y, kUnknown);
  return series;
}

std::vector<Series> IntervalSeries(const Run& run) {
  const Series lower = Trace(run, Lower, {"At least", kBlue});
  const Series upper = Trace(run, Upper, {"At most", kOrange});
  const v1::Regret& solved = run.report.regret();
  std::vector<Series> series = {
      {"", kBlue, Mark::kBand, upper.x, upper.y, lower.y}, upper, lower};
  if (lower.y == upper.y) series = {Trace(run, Lower, {"Regret", kBlue})};
  if (!run.report.best_decision().empty()) {
    series.push_back({.name = "Solved in hindsight",
                      .color = kInk,
                      .mark = Mark::kDot,
                      .x = {static_cast<double>(solved.rounds())},
                      .y = {Upper(solved)},
                      .low = {Lower(solved)}});
  }
  return series;
}

double Height(const std::vector<Series>& series) {
  Extent extent;
  extent.Add(0);
  for (const Series& one : series) {
    for (const double value : one.y) extent.Add(value);
  }
  return extent.high - extent.low;
}

using WeightPoints = std::vector<MeanWeights::Stretch>;

WeightPoints WeightsOverTime(const Run& run) {
  if (!run.mean_weights.empty()) return run.mean_weights;
  WeightPoints points;
  for (const v1::HistoryPoint& point : run.history.points()) {
    if (point.weights().empty()) continue;
    points.push_back({static_cast<double>(point.regret().rounds()),
                      {point.weights().begin(), point.weights().end()}});
  }
  return points;
}

const char* WeightsCaption(const Run& run) {
  if (!run.mean_weights.empty()) {
    return "The weights played, as an average over each stretch of rounds.";
  }
  return run.history.points_size() > run.report.regret().rounds()
             ? "The decision for the next round."
             : "The decision at sampled rounds. Changes between samples, such "
               "as a weight that alternates, do not show.";
}

// The coordinates with the most weight over time, in their own order.
std::vector<int> Heaviest(const WeightPoints& points, int dimension) {
  std::vector<double> mass(dimension);
  for (const auto& point : points) {
    for (int i = 0; i < point.weights.size(); ++i) {
      mass[i] += std::abs(point.weights[i]);
    }
  }
  std::vector<int> order(dimension);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order,
                           [&](int a, int b) { return mass[a] > mass[b]; });
  order.resize(std::min(order.size(), kPalette.size()));
  std::ranges::sort(order);
  return order;
}

Series WeightSeries(const WeightPoints& points, int index, Series series) {
  for (const auto& [round, weights] : points) {
    series.x.push_back(round);
    // An expert that has yet to join has no weight.
    series.y.push_back(index < weights.size() ? weights[index] : 0);
  }
  return series;
}

double MeanSum(const std::vector<Series>& series) {
  double sum = 0;
  for (const Series& one : series) {
    sum += std::reduce(one.y.begin(), one.y.end());
  }
  return sum / series[0].y.size();
}

// Piles the series up, and gives what is left of 1 to the others.
void Stack(std::vector<Series>& series, int others) {
  std::vector<double> top(series[0].x.size());
  for (Series& one : series) {
    one.mark = Mark::kArea;
    one.low = top;
    for (int i = 0; i < top.size(); ++i) one.y[i] = top[i] += one.y[i];
  }
  if (others == 0) return;
  series.push_back({absl::StrCat(others, " more"), kGrey, Mark::kArea,
                    series[0].x, std::vector<double>(top.size(), 1), top});
}

// Each expert's mean loss or, if `relative`, its excess over the learner's on
// the same rounds. The best is first.
std::vector<Bar> ExpertBars(const Run& run, bool relative) {
  std::vector<Bar> bars;
  for (int i = 0; i < run.report.experts_size(); ++i) {
    const v1::Expert& expert = run.report.experts(i);
    const double mean =
        (relative ? 0 - expert.regret() : expert.loss()) / expert.rounds();
    if (expert.has_loss() && std::isfinite(mean)) {
      bars.push_back({CoordinateName(run, i), kGrey, mean});
    }
  }
  std::ranges::stable_sort(bars, {}, &Bar::value);
  return bars;
}

std::string NamedWeightsFigure(const Run& run) {
  if (run.named_weights.empty()) return "";
  std::vector<Bar> bars;
  bars.reserve(run.named_weights.size());
  for (const auto& [name, weight] : run.named_weights) {
    bars.push_back({name, weight < 0 ? kOrange : kBlue, weight});
  }
  std::string caption =
      "The largest weights now. A number's weight is per unit of it.";
  if (run.spec.classes_size() == 2) {
    caption += " A positive weight favours " + run.spec.classes(1) + ".";
  }
  return Figure("Weights", BarChart(bars, "Weight"), caption);
}

std::vector<Series> OnePerRun(const std::vector<const Run*>& runs,
                              double (*figure)(const v1::Regret&)) {
  std::vector<Series> series;
  for (const Run* run : runs) {
    // The last colour, yellow, is too faint for a line.
    const size_t colors = kPalette.size() - 1;
    const size_t i = series.size();
    series.push_back(Trace(*run, figure,
                           {run->name, kPalette[i % colors],
                            i < colors ? Mark::kLine : Mark::kDashed}));
  }
  return series;
}

}  // namespace

std::string CoordinateName(const Run& run, int index) {
  if (const auto name = cli::CoordinateName(run.spec, index)) return *name;
  return absl::StrCat(run.spec.domain().has_simplex() ? "expert " : "weight ",
                      index);
}

std::string RegretFigures(const Run& run) {
  // A guarantee this many times taller flattens the interval out of sight.
  constexpr double kFlattens = 10;
  const std::vector<Series> interval = IntervalSeries(run);
  const Series guarantee =
      Trace(run, Guarantee, {"Guarantee", kRed, Mark::kDashed});
  std::vector<Series> all = interval;
  all.push_back(guarantee);
  std::string html = FigureIfDrawn(
      "Regret", TimeChart(all, "Cumulative regret"),
      "The learner's total loss less that of the best fixed decision so far. "
      "The curves are proved bounds, kept during play.");
  if (Height(interval) > 0 && Height(all) > kFlattens * Height(interval)) {
    html += Figure("Regret, close up", TimeChart(interval, "Cumulative regret"),
                   "The same, without the worst-case guarantee.");
  }
  return html;
}

std::string WealthFigure(const Run& run) {
  // Beyond this factor, a linear axis would flatten the early rounds.
  constexpr double kWidestLinearRange = 1000;
  if (!run.report.regret().has_portfolio()) return "";
  std::vector<Series> series = {
      Trace(run, BuyAndHoldLogWealth, {"Buy and hold", kGreen}),
      Trace(run, EqualWeightsLogWealth, {"Equal weights", kOrange}),
      Trace(run, LogWealth, {"Learner", kBlue})};
  const bool logarithmic = Height(series) > std::log(kWidestLinearRange);
  for (Series& one : series) {
    for (double& value : one.y) {
      value = logarithmic ? value / std::numbers::ln10 : std::exp(value);
    }
  }
  std::string caption =
      "What became of a wealth of 1. Equal weights are restored every round; "
      "buy and hold starts with them and never trades.";
  if (run.report.regret().portfolio().log_fees() > 0) {
    caption += " All three are after fees.";
  }
  return FigureIfDrawn(
      "Wealth",
      TimeChart(series, logarithmic ? "Wealth, as a power of 10" : "Wealth",
                /*include_zero=*/false),
      caption);
}

std::string WeightsFigure(const Run& run) {
  if (run.spec.has_named_features()) return NamedWeightsFigure(run);
  const WeightPoints points = WeightsOverTime(run);
  const int dimension = points.empty() ? 0 : points.back().weights.size();
  if (dimension == 0) {
    return Figure("Weights", "",
                  "No history of weights is kept above 1,024 coordinates.");
  }
  std::vector<Series> series;
  for (const int i : Heaviest(points, dimension)) {
    series.push_back(WeightSeries(
        points, i, {CoordinateName(run, i), kPalette[series.size()]}));
  }
  const int others = dimension - series.size();
  std::string caption = WeightsCaption(run);
  if (others > 0) {
    absl::StrAppend(&caption, " The ", series.size(), " largest of ", dimension,
                    " weights are named.");
  }
  // A stack of slivers under the other experts would show nothing.
  if (run.spec.domain().has_simplex() && MeanSum(series) > 0.5) {
    Stack(series, others);
  } else if (series.size() == kPalette.size()) {
    series.back().color = kInk;  // yellow is too faint for a line
  }
  return Figure("Weights", TimeChart(series, "Weight"), caption);
}

std::string ExpertsFigure(const Run& run) {
  constexpr int kBestShown = 8;
  const v1::Regret& regret = run.report.regret();
  // An expert that answers only on easy rounds would have the lowest mean loss.
  const bool relative =
      std::ranges::any_of(run.report.experts(), [&](const v1::Expert& expert) {
        return expert.rounds() > 0 && expert.rounds() < regret.rounds();
      });
  std::vector<Bar> bars = ExpertBars(run, relative);
  if (bars.empty()) return "";
  std::string caption = "Lower is better.";
  if (relative) {
    caption +=
        " Some experts missed rounds, so each is compared with the learner on "
        "its own rounds.";
  }
  if (bars.size() > kBestShown + 1) {
    absl::StrAppend(&caption, " The best ", kBestShown, " of ", bars.size(),
                    " are shown, and the worst.");
    bars.erase(bars.begin() + kBestShown, bars.end() - 1);
  }
  const auto add = [&](const char* name, const char* color, double total) {
    const double mean =
        (total - (relative ? regret.cumulative_loss() : 0)) / regret.rounds();
    if (std::isfinite(mean)) bars.push_back({name, color, mean});
  };
  add("Learner", kBlue, regret.cumulative_loss());
  add("Uniform mix", kOrange, run.uniform_loss.value_or(kUnknown));
  if (!run.report.best_decision().empty()) {
    add(run.report.converged() ? "Best fixed mix" : "Best mix found", kGreen,
        regret.cumulative_loss() - Lower(regret));
  }
  std::ranges::stable_sort(bars, {}, &Bar::value);
  return Figure("The learner beside the experts",
                BarChart(bars, relative ? "Mean loss less the learner's"
                                        : "Mean loss per round"),
                caption);
}

std::string MeanLossFigure(const std::vector<const Run*>& runs) {
  std::vector<Series> series = OnePerRun(runs, MeanLoss);
  if (series.size() == 1) series[0].name = "Learner";
  return FigureIfDrawn("Loss",
                       TimeChart(series, "Mean loss", /*include_zero=*/false),
                       "The mean over all rounds so far.");
}

std::string ComparedRegretFigure(const std::vector<const Run*>& runs) {
  const auto all_have = [&](bool (v1::Regret::*has)() const) {
    return std::ranges::all_of(runs, [&](const Run* run) {
      const auto& points = run->history.points();
      return !points.empty() && (points.rbegin()->regret().*has)();
    });
  };
  const bool upper = all_have(&v1::Regret::has_upper);
  return FigureIfDrawn(
      "Regret",
      TimeChart(OnePerRun(runs, upper ? Upper : Lower), "Cumulative regret"),
      upper ? "The proved upper bound, which is exact for linear losses."
            : "The proved lower bound, where there is one.");
}

}  // namespace oco::report
