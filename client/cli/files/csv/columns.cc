#include "client/cli/files/csv/columns.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/csv/census.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

// Fewer rising whole numbers than this could be data by chance.
constexpr int kRowsThatProveAnIndex = 10;

std::string ListSome(const std::vector<std::string>& items) {
  constexpr size_t kListed = 12;
  if (items.size() <= kListed) return absl::StrJoin(items, ", ");
  return absl::StrCat(
      absl::StrJoin(items.begin(), items.begin() + kListed, ", "), " and ",
      items.size() - kListed, " more");
}

std::vector<std::string> DistinctNames(std::vector<std::string> names) {
  std::set<std::string> taken;
  for (int i = 0; i < names.size(); ++i) {
    if (names[i].empty()) names[i] = absl::StrCat("column ", i + 1);
    while (!taken.insert(names[i]).second) {
      absl::StrAppend(&names[i], " (column ", i + 1, ")");
    }
  }
  return names;
}

class Chooser {
 public:
  Chooser(CsvTable& table, const ReadOptions& options)
      : table_(table), options_(options), left_out_(table.width()) {
    chosen_.names = DistinctNames(table.layout().names);
  }

  absl::StatusOr<CsvColumns> Choose() {
    OCO_ASSIGN_OR_RETURN(chosen_.features,
                         FindAll("--columns", options_.columns));
    OCO_ASSIGN_OR_RETURN(const std::vector<int> excluded,
                         FindAll("--exclude", options_.exclude));
    for (const int i : excluded) left_out_[i] = "--exclude";
    if (options_.wants_target) {
      OCO_ASSIGN_OR_RETURN(chosen_.target, FindTarget());
    }
    OCO_ASSIGN_OR_RETURN(census_, TakeCensus(table_));
    OCO_RETURN_IF_ERROR(ChooseFeatures());

    std::vector<int> used = chosen_.features;
    if (chosen_.target) used.push_back(*chosen_.target);
    OCO_ASSIGN_OR_RETURN(chosen_.decimal,
                         options_.decimal
                             ? *options_.decimal
                             : FindDecimalMark(table_, census_, used));
    AddNotes(used);
    return chosen_;
  }

 private:
  absl::Status Refuse(const std::string& cause) const {
    return absl::InvalidArgumentError(table_.file().name() + ": " + cause);
  }

  // By its exact name, else by its name in any case, else by its number.
  absl::StatusOr<int> Find(const std::string& option,
                           const std::string& wanted) {
    const std::vector<std::string>& names = chosen_.names;
    if (by_key_.empty()) {
      for (int i = 0; i < names.size(); ++i) by_key_.emplace(Fold(names[i]), i);
    }
    const auto [first, last] = by_key_.equal_range(Fold(wanted));
    for (auto match = first; match != last; ++match) {
      if (names[match->second] == wanted) return match->second;
    }
    if (first != last && std::next(first) == last) return first->second;
    int number = 0;
    if (absl::SimpleAtoi(wanted, &number) && number >= 1 &&
        number <= names.size()) {
      return number - 1;
    }
    return Refuse(absl::StrCat(option, " names ", Quote(wanted),
                               ", but the columns are ", ListSome(names)));
  }

  // Each item is one column, or else several with commas between them.
  absl::StatusOr<std::vector<int>> FindAll(
      const std::string& option, const std::vector<std::string>& items) {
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

  absl::StatusOr<int> FindTarget() {
    if (!options_.target.empty()) return Find("--target", options_.target);
    std::vector<int> likely;
    std::vector<int> certain;
    for (int i = 0; i < table_.width(); ++i) {
      const std::string& name = table_.layout().names[i];
      if (!NamesTarget(name) || !left_out_[i].empty()) continue;
      if (Fold(name) == "target") {
        certain.push_back(i);
      } else if (std::ranges::count(chosen_.features, i) == 0) {
        likely.push_back(i);
      }
    }
    if (!certain.empty()) likely = certain;
    if (likely.size() == 1) return likely[0];
    if (likely.size() > 1) {
      return Refuse(absl::StrCat(table_.layout().Describe(likely[0]), " and ",
                                 table_.layout().Describe(likely[1]),
                                 " could each be the target; give --target"));
    }
    return Refuse(absl::StrCat(
        "no column is named as a target; give --target with a name or number "
        "from ",
        ListSome(chosen_.names),
        ". For a file with no target, give --loss linear (losses) or --loss "
        "log-wealth (price ratios)"));
  }

  bool IsRowLabel(int i) const {
    const std::vector<std::string>& names = table_.layout().names;
    if (NamesRowLabel(names[i])) return true;
    if (!std::all_of(names.begin(), names.begin() + i,
                     [](auto& name) { return name.empty(); })) {
      return false;
    }
    const bool headed = table_.layout().header_line > 0;
    if (headed && names[i].empty()) return true;
    const bool others = table_.width() > i + (chosen_.target ? 2 : 1);
    return (headed || i == 0) && others && census_[i].counts_up &&
           census_[i].numbers >= kRowsThatProveAnIndex;
  }

  // The first column of dates, or else the first of any labels.
  void OfferAsLabel(int i) {
    const auto dated = [&](int column) {
      const std::string& text = census_[column].text.first_cell;
      return !text.empty() && absl::ascii_isdigit(text.front());
    };
    if (!chosen_.label || (dated(i) && !dated(*chosen_.label))) {
      chosen_.label = i;
    }
  }

  // Why the column is no feature, or nothing if it is one. A column of numbers
  // with some text in it is a feature, so that the reader refuses the text.
  std::string Objection(int i) const {
    const ColumnCensus& column = census_[i];
    if (column.numbers == 0 && !column.text) return "empty";
    if (IsRowLabel(i)) return "dates or row labels";
    if (column.text.count > column.numbers) {
      return "text such as " + Quote(column.text.first_cell);
    }
    return options_.columns.empty() ? "" : "not in --columns";
  }

  absl::Status ChooseFeatures() {
    std::vector<int>& features = chosen_.features;
    std::erase_if(features, [&](int i) {
      return i == chosen_.target || !left_out_[i].empty();
    });
    const std::set<int> asked(features.begin(), features.end());
    for (int i = 0; i < table_.width(); ++i) {
      if (i == chosen_.target || asked.contains(i) || !left_out_[i].empty()) {
        continue;
      }
      left_out_[i] = Objection(i);
      if (left_out_[i].empty()) {
        features.push_back(i);
      } else if (left_out_[i] != "empty" &&
                 (IsRowLabel(i) || (i == 0 && census_[i].text))) {
        OfferAsLabel(i);
      }
    }
    if (!features.empty()) return absl::OkStatus();
    return Refuse(absl::StrCat("no column is left to learn from. ", LeftOut(),
                               " --columns chooses some"));
  }

  std::string LeftOut() const {
    std::map<std::string, std::vector<std::string>> by_reason;
    for (int i = 0; i < table_.width(); ++i) {
      if (!left_out_[i].empty()) {
        by_reason[left_out_[i]].push_back(chosen_.names[i]);
      }
    }
    std::string text;
    for (const auto& [reason, names] : by_reason) {
      absl::StrAppend(&text, text.empty() ? "Left out: " : "; ",
                      ListSome(names), " (", reason, ")");
    }
    return text.empty() ? text : text + ".";
  }

  void AddNotes(const std::vector<int>& used) {
    std::vector<std::string>& notes = chosen_.notes;
    if (chosen_.target) {
      notes.push_back("Target: " + chosen_.names[*chosen_.target] + ".");
    }
    std::vector<std::string> features;
    features.reserve(chosen_.features.size());
    for (const int i : chosen_.features) features.push_back(chosen_.names[i]);
    notes.push_back("Columns used: " + ListSome(features) + ".");
    if (!LeftOut().empty()) notes.push_back(LeftOut());

    const auto doubtful = [&](int i) {
      return !census_[i].point &&
             (census_[i].doubtful_point || census_[i].doubtful_comma);
    };
    if (options_.decimal) return;
    if (chosen_.decimal == ',') {
      notes.emplace_back("The decimal mark is a comma.");
    } else if (table_.layout().delimiter != ',' &&
               std::ranges::any_of(used, doubtful)) {
      notes.emplace_back(
          "The decimal mark is taken to be a point; --decimal changes that.");
    }
  }

  CsvTable& table_;
  const ReadOptions& options_;
  std::multimap<std::string, int> by_key_;
  std::vector<ColumnCensus> census_;
  std::vector<std::string> left_out_;  // why; empty for a column that is used
  CsvColumns chosen_;
};

}  // namespace

absl::StatusOr<CsvColumns> ChooseColumns(CsvTable& table,
                                         const ReadOptions& options) {
  return Chooser(table, options).Choose();
}

}  // namespace oco::files
