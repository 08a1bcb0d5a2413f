// The measures that people ask of a model, beside those of a plain baseline.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace oco::report {

struct Score {
  std::string key;   // in JSON, such as "log_loss"
  std::string name;  // for people, such as "log loss"
  // The learner's, and then each baseline's. NaN where there is none.
  std::vector<double> values;
};

struct Baseline {
  std::string key;
  std::string name;
};

struct Scores {
  int64_t rows = 0;  // that were scored
  std::vector<Baseline> baselines;
  std::vector<Score> scores;
};

// The heading, and then a row for each score.
std::vector<std::vector<std::string>> ScoreRows(const Scores& scores);

// {"rows": 9, "learner": {"rmse": 1.5}, "mean_of_experts": {"rmse": 2}}
std::string ScoresJson(const Scores& scores);

}  // namespace oco::report
