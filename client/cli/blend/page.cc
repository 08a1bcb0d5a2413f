#include "client/cli/blend/page.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/blend/figures.h"
#include "client/cli/blend/scores.h"
#include "client/cli/report/html.h"

namespace oco::blend {
namespace {

// A browser lays out this many rows at once without delay.
constexpr size_t kRowsOnPage = 1000;

std::string FoldedTable(const std::string& title, const TextRows& rows) {
  if (rows.empty()) return "";
  return absl::StrCat(
      rows.size() <= 13 ? "<details open>" : "<details>",
      report::Element("summary",
                      absl::StrCat(title, " (", rows.size() - 1, ")")),
      report::TableOf(Abridge(rows, kRowsOnPage)), "</details>\n");
}

}  // namespace

std::string RenderPage(const std::string& title,
                       std::span<const v1::BlendRequest> request,
                       const v1::BlendResponse& reply) {
  const v1::Forecaster& forecaster = reply.forecaster();
  std::string html =
      absl::StrCat(R"(<p class="verdict">)",
                   report::Escape(absl::StrJoin(
                       Verdict(forecaster, reply.series_scores()), " ")),
                   "</p>\n");
  if (const TextRows rows = ScoreRows(forecaster); !rows.empty()) {
    html += report::TableOf(rows);
  }
  html +=
      report::Grid(ForecastFigures(request, reply) + WeightsFigure(forecaster) +
                   GainFigure(forecaster) + CalibrationFigure(forecaster));
  html += FoldedTable("By horizon", HorizonRows(forecaster));
  html += FoldedTable("By series", SeriesRows(reply.series_scores()));
  html += R"(<ul class="notes">)";
  for (const std::vector<std::string>& fact :
       Facts(forecaster, reply.has_summary() ? &reply.summary() : nullptr)) {
    html += report::Element(
        "li", fact[0].empty() ? fact[1] : fact[0] + ": " + fact[1]);
  }
  for (const std::string& note : reply.summary().notes()) {
    html += report::Element("li", note);
  }
  return report::Document(
      title, html + "</ul>\n",
      "A gain is by how many per cent the blend's loss is lower, on the rows "
      "that both forecast.");
}

}  // namespace oco::blend
