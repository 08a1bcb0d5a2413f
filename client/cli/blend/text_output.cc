#include "client/cli/blend/text_output.h"

#include "client/cli/blend/scores.h"
#include "client/cli/output/print.h"

namespace oco::blend {
namespace {

// Together they fill about a screen.
constexpr size_t kHorizonsShown = 12;
constexpr size_t kSeriesShown = 10;

std::string Aligned(const TextRows& rows, bool heading = true) {
  if (rows.empty()) return "";
  cli::Table table(heading ? rows[0] : std::vector<std::string>());
  for (size_t i = heading; i < rows.size(); ++i) table.Add(rows[i]);
  return "\n" + table.ToString();
}

}  // namespace

std::string ReplyText(const v1::BlendResponse& reply,
                      const std::optional<std::string>& series) {
  const v1::Forecaster& forecaster = reply.forecaster();
  std::string text = series ? "Series " + cli::Printable(*series) + "\n" : "";
  for (const std::string& line : Verdict(forecaster, reply.series_scores())) {
    text += cli::Printable(line) + "\n";
  }
  text += Aligned(ScoreRows(forecaster));
  if (series) return text;
  text += Aligned(Abridge(HorizonRows(forecaster), kHorizonsShown));
  text += Aligned(Abridge(SeriesRows(reply.series_scores()), kSeriesShown));
  text += Aligned(
      Facts(forecaster, reply.has_summary() ? &reply.summary() : nullptr),
      /*heading=*/false);
  if (!reply.summary().notes().empty()) text += "\n";
  for (const std::string& note : reply.summary().notes()) {
    text += "Note: " + cli::Printable(note) + "\n";
  }
  return text;
}

}  // namespace oco::blend
