#include "client/cli/report/scores.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/output/print.h"

namespace oco::report {

std::vector<std::vector<std::string>> ScoreRows(const Scores& scores) {
  std::vector<std::vector<std::string>> rows = {
      {absl::StrCat("over ", scores.rows, " rows"), "learner"}};
  for (const Baseline& baseline : scores.baselines) {
    rows[0].push_back(baseline.name);
  }
  for (const Score& score : scores.scores) {
    std::vector<std::string>& row = rows.emplace_back(1, score.name);
    for (const double value : score.values) {
      row.push_back(std::isfinite(value) ? cli::FormatNumber(value) : "-");
    }
  }
  return rows;
}

std::string ScoresJson(const Scores& scores) {
  std::string json = absl::StrCat(R"({"rows":)", scores.rows);
  for (size_t i = 0; i <= scores.baselines.size(); ++i) {
    std::vector<std::string> fields;
    for (const Score& score : scores.scores) {
      if (!std::isfinite(score.values[i])) continue;
      fields.push_back(absl::StrCat(
          "\"", score.key, "\":", cli::FormatExactly(score.values[i])));
    }
    absl::StrAppend(&json, ",\"",
                    i == 0 ? "learner" : scores.baselines[i - 1].key, "\":{",
                    absl::StrJoin(fields, ","), "}");
  }
  return json + "}";
}

}  // namespace oco::report
