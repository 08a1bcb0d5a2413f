// The measures that people ask of a model, beside those of a plain baseline.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace oco::report {

struct Score {
  std::string key;   // in JSON, such as "log_loss"
  std::string name;  // for people, such as "log loss"
  // Either is left out if it is not finite.
  double learner = 0;
  double baseline = 0;
};

struct Scores {
  int64_t rows = 0;           // that were scored
  std::string baseline_name;  // for people, such as "best constant"
  std::vector<Score> scores;
};

// The heading, and then a row for each score.
std::vector<std::vector<std::string>> ScoreRows(const Scores& scores);

// {"rows": 9, "learner": {"rmse": 1.5}, "baseline": {"rmse": 2}}
std::string ScoresJson(const Scores& scores);

}  // namespace oco::report
