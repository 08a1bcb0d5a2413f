// Finds the columns that options name.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/csv/table.h"

namespace oco::files {

// "a, b, c", or the first few and a count of the rest.
std::string ListSome(const std::vector<std::string>& items);

// Columns count from 0. Errors name the file and the option.
class ColumnFinder {
 public:
  explicit ColumnFinder(const CsvTable& table);

  // One per column: distinct, and never empty.
  const std::vector<std::string>& names() const { return names_; }

  // By its exact name, else by its name in any case, else by its number from 1.
  absl::StatusOr<int> Find(const std::string& option,
                           const std::string& wanted) const;

  // Each item is one column, or else several with commas between them.
  absl::StatusOr<std::vector<int>> FindAll(
      const std::string& option, const std::vector<std::string>& items) const;

  // The one column whose name is a target's. A column in `features` counts only
  // if it is named "target", and one in `excluded` never does.
  absl::StatusOr<int> FindTarget(const std::vector<int>& features,
                                 const std::vector<int>& excluded) const;

 private:
  const CsvTable& table_;
  std::vector<std::string> names_;
  std::multimap<std::string, int> by_key_;
};

}  // namespace oco::files
