// A CSV or LIBSVM file that has been checked from end to end. This is the way
// into the folder.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/reader.h"
#include "client/cli/files/text/input.h"

namespace oco::files {

// The rows from index `begin` up to, but not including, `end`.
struct RowRange {
  int64_t begin = 0;
  int64_t end = std::numeric_limits<int64_t>::max();
};

// What a whole pass over the rows found.
struct Survey {
  int64_t rows = 0;
  // The first distinct targets, up to one more than kMaxClasses, each with the
  // first line that has it.
  std::map<double, int64_t> targets;
  int64_t gaps = 0;  // missing numbers
  int64_t zero_targets = 0;
  std::set<std::string> keys;
  // Of Inputs::kFeatures: the first kMaxClasses distinct categories, as
  // "sex=male", with "age=?" for a missing value.
  std::set<std::string> levels;
};

// Memory does not grow with the file's length, only with its distinct keys. Not
// thread-safe.
class Dataset {
 public:
  // Reads every row, so that a bad one is refused before any is used. "-" is
  // standard input.
  static absl::StatusOr<Dataset> Open(const std::string& path,
                                      const ReadOptions& options,
                                      OnProgress on_progress = nullptr);

  const std::string& name() const { return name_; }
  const Schema& schema() const { return schema_; }
  const Survey& survey() const { return survey_; }

  // Passes these rows to `visit`. Stops at the first failure. Rows added to the
  // file since it was opened are not given.
  absl::Status ForEachBatch(
      BatchSize size, RowRange rows,
      const std::function<absl::Status(const Batch&)>& visit);

 private:
  Dataset() = default;

  std::string name_;
  std::unique_ptr<Reader> reader_;
  Schema schema_;
  Survey survey_;
};

}  // namespace oco::files
