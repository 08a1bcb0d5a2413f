// How a file is to be read.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace oco::files {

enum class Format { kCsv, kLibsvm };

// What a CSV file's columns are, apart from its target and its row labels.
enum class Inputs {
  // Numbers of any meaning, such as losses. Text columns are left out.
  kNumbers,
  // Forecasts of the target. Columns such as "horizon" are left out too.
  kForecasts,
  // Prices or price ratios. Columns such as "Volume" are left out too.
  kAssets,
  // Features of a linear model: numbers, categories and missing values.
  kFeatures,
  // kForecasts or kFeatures, as the values suggest.
  kDetect,
};

// What the user has settled. The rest is found from the file. Messages name the
// option of `oco replay` that sets each field.
struct ReadOptions {
  std::optional<Format> format;
  std::string encoding;

  // CSV. A column is given by its name, or by its number from 1.
  std::optional<char> delimiter;  // ' ' stands for any run of white space
  std::optional<char> decimal;
  std::optional<int64_t> header_line;  // 0: there is no header
  std::string target;
  std::string weights;  // the column of row weights
  std::string by;       // the column of keys, each of which has its own learner
  std::vector<std::string> columns;
  std::vector<std::string> exclude;
  std::vector<std::string> categories;  // even if their cells are numbers
  Inputs inputs = Inputs::kNumbers;
  bool wants_target = true;
  // The target may be taken for classes although its cells are numbers.
  bool detect_classes = false;
  // A missing number is given as NaN. Otherwise it is an error, except among
  // Inputs::kFeatures.
  bool allow_gaps = false;
  // Rows that cannot be played are left out, and are otherwise an error.
  bool skip_incomplete = false;
  bool skip_zero_targets = false;
  // Each row is divided by the one before, and the first is not given.
  bool prices = false;
  // The last row is given first. This holds the file in memory.
  bool reverse = false;

  // LIBSVM: the index of the first feature.
  std::optional<int64_t> first_index;
};

}  // namespace oco::files
