#include "client/cli/simulation/results.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/files/text/text.h"
#include "client/cli/output/print.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

std::string DescribeGame(const Simulation& simulation) {
  const v1::LearnerSpec& spec = simulation.matches[0].runs[0].spec;
  return absl::StrCat(simulation.rounds, " rounds on ",
                      FormatChoice(spec.domain()), " in dimension ",
                      spec.dimension(), ", seed ", simulation.seed);
}

// The figures of all matches. One may lack a figure that another has.
std::vector<std::string> FigureNames(const Simulation& simulation) {
  std::vector<std::string> names;
  for (const MatchResult& match : simulation.matches) {
    for (const adversaries::Figure& figure : match.figures) {
      if (std::ranges::count(names, figure.name) == 0) {
        names.push_back(figure.name);
      }
    }
  }
  return names;
}

std::string FormatFigure(const MatchResult& match, const std::string& name) {
  const auto figure =
      std::ranges::find(match.figures, name, &adversaries::Figure::name);
  return figure == match.figures.end() ? "-" : FormatNumber(figure->value);
}

// The fewest digits that read back exactly, or nothing.
std::string ExactCell(bool known, double value) {
  char digits[32];
  if (!known) return "";
  return {digits, std::to_chars(digits, std::end(digits), value).ptr};
}

}  // namespace

std::string SimulationText(const Simulation& simulation) {
  const std::vector<std::string> figures = FigureNames(simulation);
  std::vector<std::string> heading = {"algorithm", "total loss", "regret",
                                      "guarantee"};
  for (const std::string& name : figures) {
    heading.push_back(absl::StrReplaceAll(name, {{"_", " "}}));
  }
  Table table(heading);
  std::vector<std::string> notes;
  for (const MatchResult& match : simulation.matches) {
    for (const report::Run& run : match.runs) {
      const v1::Regret& regret = run.report.regret();
      std::vector<std::string> row = {
          run.name, FormatNumber(regret.cumulative_loss()),
          FormatInterval(regret), FormatGuarantee(regret)};
      for (const std::string& name : figures) {
        row.push_back(FormatFigure(match, name));
      }
      table.Add(row);
      const std::string note = "Note: " + Printable(run.report.note()) + "\n";
      if (!run.report.note().empty() && std::ranges::count(notes, note) == 0) {
        notes.push_back(note);
      }
    }
  }
  return absl::StrCat(simulation.adversary, ": ", DescribeGame(simulation),
                      "\n\n", table.ToString(), notes.empty() ? "" : "\n",
                      absl::StrJoin(notes, ""));
}

std::string SimulationJson(const Simulation& simulation) {
  std::vector<std::string> runs;
  for (const MatchResult& match : simulation.matches) {
    std::vector<std::string> figures;
    figures.reserve(match.figures.size());
    for (const adversaries::Figure& figure : match.figures) {
      figures.push_back(JsonValue(figure.name) + ":" + JsonValue(figure.value));
    }
    for (const report::Run& run : match.runs) {
      runs.push_back(
          absl::StrFormat(R"({"name":%s,"spec":%s,"report":%s,"figures":{%s}})",
                          JsonValue(run.name), ToJson(run.spec),
                          ToJson(run.report), absl::StrJoin(figures, ",")));
    }
  }
  return absl::StrFormat(
             R"({"adversary":%s,"rounds":%d,"seed":%d,"runs":[%s]})",
             JsonValue(simulation.adversary), simulation.rounds,
             simulation.seed, absl::StrJoin(runs, ",")) +
         "\n";
}

std::string SimulationCsv(const Simulation& simulation) {
  std::string csv = "algorithm,round,cumulative_loss,lower,upper,guarantee\n";
  for (const MatchResult& match : simulation.matches) {
    for (const report::Run& run : match.runs) {
      for (const v1::HistoryPoint& point : run.history.points()) {
        const v1::Regret& regret = point.regret();
        absl::StrAppendFormat(
            &csv, "%s,%d,%s,%s,%s,%s\n", files::TextCell(run.name),
            regret.rounds(), ExactCell(true, regret.cumulative_loss()),
            ExactCell(regret.has_lower(), regret.lower()),
            ExactCell(regret.has_upper(), regret.upper()),
            ExactCell(regret.has_guarantee(), regret.guarantee()));
      }
    }
  }
  return csv;
}

std::string AdversariesText() {
  Table table({"adversary", "domain", "dimension", "what it shows"});
  for (const adversaries::Kind& kind : adversaries::Kinds()) {
    const v1::LearnerSpec spec = adversaries::OwnSpec(kind);
    const std::string domain = FormatChoice(spec.domain());
    table.Add(
        {kind.name,
         domain.substr(0, domain.find(':')) + (kind.any_domain ? "*" : ""),
         kind.dimension_follows_rounds ? "rounds + 1"
                                       : absl::StrCat(spec.dimension()),
         kind.summary});
  }
  return table.ToString() + "\n* or any other, with --domain\n";
}

std::string AdversariesJson() {
  std::vector<std::string> entries;
  for (const adversaries::Kind& kind : adversaries::Kinds()) {
    entries.push_back(
        absl::StrFormat(R"({"name":%s,"summary":%s,"spec":%s,"any_domain":%s})",
                        JsonValue(kind.name), JsonValue(kind.summary),
                        ToJson(adversaries::OwnSpec(kind)),
                        kind.any_domain ? "true" : "false"));
  }
  return absl::StrCat(R"({"adversaries":[)", absl::StrJoin(entries, ","),
                      "]}\n");
}

report::Page SimulationPage(const Simulation& simulation) {
  report::Page page = {"Against " + simulation.adversary,
                       DescribeGame(simulation)};
  for (const MatchResult& match : simulation.matches) {
    page.runs.insert(page.runs.end(), match.runs.begin(), match.runs.end());
  }
  return page;
}

}  // namespace oco::cli
