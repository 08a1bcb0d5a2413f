#include "client/cli/output/summaries.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/output/shorthand.h"

namespace oco::cli {
namespace {

constexpr int kWeightsShown = 10;
constexpr int kExpertsShown = 20;

// The indices of the `limit` largest of `size` items: largest first when some
// are left out, and otherwise in their own order.
template <typename Size>
std::vector<int> Largest(int size, int limit, Size size_of) {
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  if (size <= limit) return order;
  std::partial_sort(
      order.begin(), order.begin() + limit, order.end(), [&](int a, int b) {
        return size_of(a) != size_of(b) ? size_of(a) > size_of(b) : a < b;
      });
  order.resize(limit);
  return order;
}

void AddPortfolio(const v1::Regret& regret, Table& table) {
  const v1::Portfolio& portfolio = regret.portfolio();
  const bool fees = portfolio.log_fees() > 0;
  if (fees) {
    table.Add(
        {"fees",
         absl::StrCat("add ", FormatNumber(portfolio.log_fees()),
                      " to the loss and regret above, which are before fees")});
  }
  table.Add({"wealth", FormatWealth(portfolio.log_wealth())});
  if (fees) {
    table.Add({"before fees",
               FormatWealth(portfolio.log_wealth() + portfolio.log_fees())});
  }
  table.Add(
      {"equal weights", FormatWealth(portfolio.equal_weights_log_wealth())});
  table.Add(
      {"buy and hold", portfolio.has_buy_and_hold_log_wealth()
                           ? FormatWealth(portfolio.buy_and_hold_log_wealth())
                           : "0"});
  table.Add({"turnover", FormatNumber(portfolio.turnover() / regret.rounds()) +
                             " of the wealth per round"});
}

}  // namespace

std::string FormatInterval(std::optional<double> lower,
                           std::optional<double> upper) {
  if (!lower && !upper) return "unknown";
  std::string low = FormatNumber(lower);
  const std::string high = FormatNumber(upper);
  if (!lower) return "at most " + high;
  if (!upper) return "at least " + low;
  if (low == high) return low;
  return "between " + low + " and " + high;
}

std::string FormatInterval(const v1::Regret& regret) {
  return FormatInterval(IfKnown(regret.has_lower(), regret.lower()),
                        IfKnown(regret.has_upper(), regret.upper()));
}

std::string FormatGuarantee(const v1::Regret& regret) {
  return FormatNumber(IfKnown(regret.has_guarantee(), regret.guarantee()));
}

std::optional<std::string> CoordinateName(const v1::LearnerSpec& spec,
                                          int64_t index) {
  const int64_t features = spec.names_size();
  if (index >= features * std::max(spec.classes_size(), 1)) return std::nullopt;
  if (spec.classes().empty()) return spec.names(index);
  return spec.classes(index / features) + ":" + spec.names(index % features);
}

std::string FormatWealth(double log_wealth) {
  const double wealth = std::exp(log_wealth);
  return std::isnormal(wealth) ? FormatNumber(wealth)
                               : "e^" + FormatNumber(log_wealth);
}

std::string FormatWeights(
    const google::protobuf::RepeatedField<double>& weights,
    const v1::LearnerSpec& spec) {
  const int left_out = std::max(weights.size() - kWeightsShown, 0);
  std::vector<std::string> parts;
  for (const int i : Largest(weights.size(), kWeightsShown,
                             [&](int j) { return std::abs(weights[j]); })) {
    std::string label;
    if (const auto name = CoordinateName(spec, i)) {
      label = *name + "=";
    } else if (left_out > 0) {
      label = absl::StrCat("[", i, "]=");
    }
    parts.push_back(label + FormatNumber(weights[i]));
  }
  if (left_out > 0) parts.push_back(absl::StrCat("and ", left_out, " more"));
  return absl::StrJoin(parts, ", ");
}

void AddSpec(const v1::LearnerSpec& spec, Table& table) {
  table.Add({"domain", FormatChoice(spec.domain())});
  if (spec.has_named_features()) {
    table.Add({"features", spec.named_features().intercept()
                               ? "by name, with an intercept"
                               : "by name"});
  } else {
    table.Add({"dimension", absl::StrCat(spec.dimension())});
  }
  if (!spec.classes().empty()) {
    table.Add({"classes", absl::StrJoin(spec.classes(), ", ")});
  }
  table.Add({"algorithm", FormatChoice(spec.algorithm())});
}

void AddRegret(const v1::Regret& regret, Table& table) {
  table.Add({"rounds", absl::StrCat(regret.rounds())});
  if (regret.rounds() == 0) return;
  table.Add({"total loss", FormatNumber(regret.cumulative_loss())});
  table.Add(
      {"mean loss", FormatNumber(regret.cumulative_loss() / regret.rounds())});
  table.Add({"regret", FormatInterval(regret)});
  if (regret.has_guarantee()) table.Add({"guarantee", FormatGuarantee(regret)});
  if (regret.has_portfolio()) AddPortfolio(regret, table);
}

void AddReport(const v1::RegretReport& report, const v1::LearnerSpec& spec,
               Table& table) {
  AddRegret(report.regret(), table);
  // With named features, the columns' order means nothing to a reader.
  if (!report.best_decision().empty() && !spec.has_named_features()) {
    table.Add({report.converged() ? "best decision" : "best found",
               FormatWeights(report.best_decision(), spec)});
  }
  if (report.has_comparator_regret()) {
    table.Add({"comparator regret", FormatNumber(report.comparator_regret())});
  }
  if (report.has_comparator_guarantee()) {
    table.Add(
        {"comparator guarantee", FormatNumber(report.comparator_guarantee())});
  }
  if (report.has_ball()) {
    const v1::BallRegret& ball = report.ball();
    table.Add({"regret within " + FormatNumber(ball.radius()),
               FormatInterval(IfKnown(ball.has_lower(), ball.lower()),
                              IfKnown(ball.has_upper(), ball.upper()))});
  }
  if (!report.note().empty()) table.Add({"note", report.note()});
}

void AddProgress(const v1::Progress& progress, Table& table) {
  table.Add({"converged", progress.converged() ? "yes" : "no"});
  const auto add = [&](const char* label, bool known, double value) {
    if (known) table.Add({label, FormatNumber(value)});
  };
  add("best value", progress.has_best_value(), progress.best_value());
  add("lower bound", progress.has_lower_bound(), progress.lower_bound());
  add("gap", progress.has_gap(), progress.gap());
  add("gradient mapping", progress.has_gradient_mapping(),
      progress.gradient_mapping());
}

std::string FormatExperts(
    const google::protobuf::RepeatedPtrField<v1::Expert>& experts) {
  if (experts.empty()) return "";
  Table table({"expert", "weight", "rounds", "loss", "regret"});
  for (const int i : Largest(experts.size(), kExpertsShown,
                             [&](int j) { return experts[j].weight(); })) {
    const v1::Expert& expert = experts[i];
    table.Add({(expert.name().empty() ? absl::StrCat(i) : expert.name()) +
                   (expert.retired() ? " (retired)" : ""),
               FormatNumber(expert.weight()), FormatNumber(expert.rounds()),
               FormatNumber(IfKnown(expert.has_loss(), expert.loss())),
               FormatNumber(IfKnown(expert.has_regret(), expert.regret()))});
  }
  std::string text = "\n" + table.ToString();
  if (experts.size() > kExpertsShown) {
    absl::StrAppend(&text, "and ", experts.size() - kExpertsShown,
                    " more; --json lists them all\n");
  }
  return text;
}

}  // namespace oco::cli
