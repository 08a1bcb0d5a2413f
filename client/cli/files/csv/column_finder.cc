#include "client/cli/files/csv/column_finder.h"

#include <algorithm>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/text/text.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::files {

std::string ListSome(const std::vector<std::string>& items) {
  constexpr size_t kListed = 12;
  if (items.size() <= kListed) return absl::StrJoin(items, ", ");
  return absl::StrCat(
      absl::StrJoin(items.begin(), items.begin() + kListed, ", "), " and ",
      items.size() - kListed, " more");
}

ColumnFinder::ColumnFinder(const CsvTable& table)
    : table_(table), names_(table.layout().names) {
  std::set<std::string> taken;
  for (int i = 0; i < names_.size(); ++i) {
    if (names_[i].empty()) names_[i] = absl::StrCat("column ", i + 1);
    while (!taken.insert(names_[i]).second) {
      absl::StrAppend(&names_[i], " (column ", i + 1, ")");
    }
    by_key_.emplace(Fold(names_[i]), i);
  }
}

absl::StatusOr<int> ColumnFinder::Find(const std::string& option,
                                       const std::string& wanted) const {
  const auto [first, last] = by_key_.equal_range(Fold(wanted));
  for (auto match = first; match != last; ++match) {
    if (names_[match->second] == wanted) return match->second;
  }
  if (first != last && std::next(first) == last) return first->second;
  int number = 0;
  if (absl::SimpleAtoi(wanted, &number) && number >= 1 &&
      number <= names_.size()) {
    return number - 1;
  }
  return Invalid(table_.file().name(), ": ", option, " names ", Quote(wanted),
                 ", but the columns are ", ListSome(names_));
}

absl::StatusOr<std::vector<int>> ColumnFinder::FindAll(
    const std::string& option, const std::vector<std::string>& items) const {
  std::vector<int> found;
  for (const std::string& item : items) {
    std::vector<std::string> parts = {item};
    if (!Find(option, item).ok()) parts = absl::StrSplit(item, ',');
    for (const std::string& part : parts) {
      OCO_ASSIGN_OR_RETURN(const int column, Find(option, part));
      if (std::ranges::count(found, column) == 0) found.push_back(column);
    }
  }
  return found;
}

absl::StatusOr<int> ColumnFinder::FindTarget(
    const std::vector<int>& features, const std::vector<int>& excluded) const {
  const CsvLayout& layout = table_.layout();
  std::vector<int> likely;
  std::vector<int> certain;
  for (int i = 0; i < table_.width(); ++i) {
    const std::string& name = layout.names[i];
    if (!NamesTarget(name) || std::ranges::count(excluded, i) > 0) continue;
    if (Fold(name) == "target") {
      certain.push_back(i);
    } else if (std::ranges::count(features, i) == 0) {
      likely.push_back(i);
    }
  }
  if (!certain.empty()) likely = certain;
  if (likely.size() == 1) return likely[0];
  if (likely.size() > 1) {
    return Invalid(table_.file().name(), ": ", layout.Describe(likely[0]),
                   " and ", layout.Describe(likely[1]),
                   " could each be the target; give --target");
  }
  return Invalid(table_.file().name(),
                 ": no column is named as a target; give --target with a name "
                 "or number from ",
                 ListSome(names_),
                 ". For a file with no target, give --loss linear (losses) or "
                 "--loss log-wealth (price ratios)");
}

}  // namespace oco::files
