#include "client/cli/report/page.h"

#include "absl/strings/str_cat.h"
#include "client/cli/output/print.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"
#include "client/cli/report/figures.h"
#include "client/cli/report/html.h"

namespace oco::report {
namespace {

using cli::FormatNumber;
using cli::IfKnown;
using TextRow = std::vector<std::string>;

TextRow HeadlineLabels() {
  return {"Rounds", "Mean loss", "Regret", "Guarantee"};
}

TextRow Headline(const v1::Regret& regret) {
  const double mean = regret.cumulative_loss() / regret.rounds();
  return {absl::StrCat(regret.rounds()),
          FormatNumber(IfKnown(regret.rounds() > 0, mean)),
          cli::FormatInterval(regret),
          regret.has_guarantee() ? cli::FormatGuarantee(regret) : "none"};
}

std::string Tiles(const v1::RegretReport& report) {
  TextRow labels = HeadlineLabels();
  TextRow values = Headline(report.regret());
  if (report.has_ball()) {
    const v1::BallRegret& ball = report.ball();
    labels.push_back("Regret within radius " + FormatNumber(ball.radius()));
    values.push_back(
        cli::FormatInterval(IfKnown(ball.has_lower(), ball.lower()),
                            IfKnown(ball.has_upper(), ball.upper())));
  }
  if (const v1::Regret& regret = report.regret();
      regret.has_portfolio() && regret.rounds() > 0) {
    labels.insert(labels.end(), {"Wealth", "Turnover per round"});
    values.push_back(cli::FormatWealth(regret.portfolio().log_wealth()));
    values.push_back(
        FormatNumber(regret.portfolio().turnover() / regret.rounds()));
  }
  std::string html = "<dl>";
  for (int i = 0; i < labels.size(); ++i) {
    absl::StrAppend(&html, "<div>", Element("dt", labels[i]),
                    Element("dd", values[i]), "</div>");
  }
  return html + "</dl>\n";
}

std::string ExpertTable(const Run& run) {
  const v1::RegretReport& report = run.report;
  if (report.experts().empty()) return "";
  std::vector<TextRow> rows = {{"Expert", "Weight now", "In the best mix",
                                "Rounds awake", "Total loss",
                                "Learner's regret"}};
  for (int i = 0; i < report.experts_size(); ++i) {
    const v1::Expert& expert = report.experts(i);
    rows.push_back(
        {CoordinateName(run, i) + (expert.retired() ? " (retired)" : ""),
         FormatNumber(expert.weight()),
         i < report.best_decision_size() ? FormatNumber(report.best_decision(i))
                                         : "-",
         FormatNumber(expert.rounds()),
         FormatNumber(IfKnown(expert.has_loss(), expert.loss())),
         FormatNumber(IfKnown(expert.has_regret(), expert.regret()))});
  }
  return absl::StrCat("<details><summary>Every expert (", report.experts_size(),
                      ")</summary>", TableOf(rows), "</details>\n");
}

std::string Section(const Run& run) {
  std::string html = Element(
      "p", absl::StrCat("Algorithm: ", cli::FormatChoice(run.spec.algorithm()),
                        ". Domain: ", cli::FormatChoice(run.spec.domain()),
                        run.spec.has_named_features()
                            ? ", with features by name."
                            : absl::StrCat(", of dimension ",
                                           run.spec.dimension(), ".")));
  html += Tiles(run.report);
  if (const double fees = run.report.regret().portfolio().log_fees();
      fees > 0) {
    html += Element(
        "p", "Loss and regret are before fees, which took " +
                 FormatNumber(fees) +
                 " from the logarithm of wealth. Against a fixed mix that pays "
                 "its own fees, regret is at most that much more.");
  }
  if (run.scores) html += TableOf(ScoreRows(*run.scores));
  if (!run.report.note().empty()) {
    html += Element("p", "Note: " + run.report.note());
  }
  if (run.report.regret().rounds() == 0) {
    return html + Element("p", "No round has been played yet.");
  }
  return absl::StrCat(
      html,
      Grid(WealthFigure(run) + RegretFigures(run) + WeightsFigure(run) +
           ExpertsFigure(run) + MeanLossFigure({&run})),
      ExpertTable(run));
}

std::string Comparison(const std::vector<Run>& runs) {
  std::vector<const Run*> all;
  std::vector<TextRow> rows = {HeadlineLabels()};
  rows[0].insert(rows[0].begin(), "Learner");
  for (const Run& run : runs) {
    all.push_back(&run);
    TextRow& row = rows.emplace_back(Headline(run.report.regret()));
    row.insert(row.begin(), run.name);
  }
  return TableOf(rows) + Grid(ComparedRegretFigure(all) + MeanLossFigure(all));
}

}  // namespace

std::string Render(const Page& page) {
  std::string html;
  if (!page.subtitle.empty()) html += Element("p", page.subtitle);
  const bool several = page.runs.size() > 1;
  if (several) html += Comparison(page.runs);
  for (const Run& run : page.runs) {
    absl::StrAppend(&html, "<section>", several ? Element("h2", run.name) : "",
                    Section(run), "</section>\n");
  }
  return Document(page.title, html,
                  "Curves join up to 257 evenly spread rounds.");
}

}  // namespace oco::report
