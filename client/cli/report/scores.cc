#include "client/cli/report/scores.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/output/print.h"

namespace oco::report {

std::vector<std::vector<std::string>> ScoreRows(const Scores& scores) {
  std::vector<std::vector<std::string>> rows = {
      {absl::StrCat("over ", scores.rows, " rows"), "learner",
       scores.baseline_name}};
  for (const Score& score : scores.scores) {
    std::vector<std::string>& row = rows.emplace_back(1, score.name);
    for (const double value : {score.learner, score.baseline}) {
      row.push_back(std::isfinite(value) ? cli::FormatNumber(value) : "-");
    }
  }
  return rows;
}

std::string ScoresJson(const Scores& scores) {
  const auto fields_of = [&scores](double Score::*value) {
    std::vector<std::string> fields;
    for (const Score& score : scores.scores) {
      if (!std::isfinite(score.*value)) continue;
      fields.push_back(absl::StrCat("\"", score.key,
                                    "\":", cli::FormatExactly(score.*value)));
    }
    return absl::StrJoin(fields, ",");
  };
  return absl::StrCat(R"({"rows":)", scores.rows, R"(,"learner":{)",
                      fields_of(&Score::learner), R"(},"baseline":{)",
                      fields_of(&Score::baseline), "}}");
}

}  // namespace oco::report
