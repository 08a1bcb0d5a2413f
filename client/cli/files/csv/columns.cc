#include "client/cli/files/csv/columns.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/column_finder.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/csv/input_detection.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "common/times.h"

namespace oco::files {
namespace {

// Fewer rising whole numbers, or distinct words, could be data by chance.
constexpr int kRowsThatProveAnIndex = 10;

bool HoldsBooleans(const ColumnCensus& column) {
  return column.text && ParseBoolean(column.text.first_cell) &&
         std::ranges::all_of(column.sample, [](const std::string& cell) {
           return ParseBoolean(cell) || IsMissing(cell) || IsNumber(cell);
         });
}

bool HoldsDates(const ColumnCensus& column) {
  const std::string& cell = column.text.first_cell;
  return column.text.count > column.numbers &&
         (ParseTime(cell, DateOrder::kDayFirst) ||
          ParseTime(cell, DateOrder::kMonthFirst));
}

// Names and ticket numbers: most values never come again.
bool HoldsIds(const ColumnCensus& column) {
  const auto [cells, distinct] = column.variety();
  return cells >= kRowsThatProveAnIndex && 3 * distinct > 2 * cells;
}

// Codes such as "2" and "3+" are categories. A few words among many numbers
// are more likely mistakes, which the reader refuses.
bool HoldsCategories(const ColumnCensus& column) {
  if (column.text.count > column.numbers) return true;
  if (column.text.count < 3 || 20 * column.text.count < column.numbers) {
    return false;
  }
  return column.variety().distinct <= kRowsThatProveAnIndex ||
         std::ranges::any_of(column.sample, [&](const std::string& cell) {
           return cell != column.text.first_cell && !IsNumber(cell) &&
                  !IsMissing(cell);
         });
}

class Chooser {
 public:
  Chooser(CsvTable& table, const ReadOptions& options)
      : table_(table), options_(options), finder_(table) {}

  absl::StatusOr<CsvColumns> Choose() {
    OCO_RETURN_IF_ERROR(FindNamedColumns());
    OCO_ASSIGN_OR_RETURN(chosen_.census, TakeCensus(table_, chosen_.target));
    chosen_.target_is_class = chosen_.target_is_text =
        chosen_.target && HoldsTextLabels(chosen_.census[*chosen_.target]);
    OCO_RETURN_IF_ERROR(options_.inputs == Inputs::kDetect
                            ? DetectInputs()
                            : AssignRoles(options_.inputs));
    if (chosen_.features.empty() && chosen_.categories.empty()) {
      return Invalid(table_.file().name(),
                     ": no column is left to learn from. ", LeftOut(),
                     " --columns chooses some");
    }
    NoteRoles();
    NoteDecimalMark();
    if (chosen_.inputs == Inputs::kForecasts && !chosen_.target_is_text) {
      WarnOfOtherInputs();
    }
    return std::move(chosen_);
  }

 private:
  const std::string& name(int i) const { return table_.layout().names[i]; }

  absl::Status FindNamedColumns() {
    chosen_.names = finder_.names();
    OCO_ASSIGN_OR_RETURN(asked_,
                         finder_.FindAll("--columns", options_.columns));
    OCO_ASSIGN_OR_RETURN(excluded_,
                         finder_.FindAll("--exclude", options_.exclude));
    OCO_ASSIGN_OR_RETURN(asked_categories_,
                         finder_.FindAll("--categories", options_.categories));
    if (options_.wants_target) {
      OCO_ASSIGN_OR_RETURN(chosen_.target,
                           options_.target.empty()
                               ? finder_.FindTarget(asked_, excluded_)
                               : finder_.Find("--target", options_.target));
    }
    OCO_ASSIGN_OR_RETURN(chosen_.weights,
                         FindBesideTarget("--weights", options_.weights));
    OCO_ASSIGN_OR_RETURN(chosen_.key, FindBesideTarget("--by", options_.by));
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<int>> FindBesideTarget(
      const char* option, const std::string& wanted) const {
    if (wanted.empty()) return std::optional<int>();
    OCO_ASSIGN_OR_RETURN(const int column, finder_.Find(option, wanted));
    if (column != chosen_.target) return std::optional(column);
    return Invalid(table_.file().name(), ": ", option, " names the target");
  }

  InputEvidence Evidence(const std::vector<int>& columns) const {
    return WeighInputs(chosen_.census, *chosen_.target, name(*chosen_.target),
                       columns, chosen_.decimal);
  }

  absl::Status DetectInputs() {
    std::string reason = "The target is text";
    if (!chosen_.target_is_text) {
      OCO_RETURN_IF_ERROR(AssignRoles(Inputs::kForecasts));
      const InputEvidence evidence = Evidence(chosen_.features);
      chosen_.target_is_class = options_.detect_classes && evidence.classes;
      if (!chosen_.target_is_class && !evidence.features &&
          asked_categories_.empty()) {
        return absl::OkStatus();
      }
      reason = chosen_.target_is_class
                   ? "The target holds classes (--loss squared takes it as a "
                     "quantity)"
                   : "The columns do not look like forecasts of the target";
    }
    chosen_.notes.push_back(
        reason + ", so the columns are taken as features of a linear model" +
        (chosen_.target_is_text ? "." : "; --domain simplex blends them."));
    return AssignRoles(Inputs::kFeatures);
  }

  absl::Status AssignRoles(Inputs inputs) {
    chosen_.inputs = inputs;
    chosen_.features.clear();
    chosen_.categories.clear();
    chosen_.label.reset();
    left_out_.assign(table_.width(), "");
    for (const int i : excluded_) left_out_[i] = "--exclude";
    for (int i = 0; i < table_.width(); ++i) {
      if (inputs != Inputs::kAssets || !left_out_[i].empty()) continue;
      best_quote_ = std::max(best_quote_, NamesQuoteField(name(i)));
    }
    const auto available = [&](int i) {
      return i != chosen_.target && i != chosen_.weights && i != chosen_.key &&
             left_out_[i].empty();
    };
    for (const int i : asked_) {
      if (available(i)) Use(i);
    }
    const std::set<int> asked(asked_.begin(), asked_.end());
    for (int i = 0; i < table_.width(); ++i) {
      if (!available(i) || asked.contains(i)) continue;
      left_out_[i] = Objection(i);
      if (left_out_[i].empty()) {
        Use(i);
      } else if (left_out_[i] != "empty" &&
                 (IsRowLabel(i) || (i == 0 && chosen_.census[i].text))) {
        OfferAsLabel(i);
      }
    }
    OCO_ASSIGN_OR_RETURN(
        chosen_.decimal,
        options_.decimal
            ? *options_.decimal
            : FindDecimalMark(table_, chosen_.census, NumbersUsed()));
    return absl::OkStatus();
  }

  bool IsAskedCategory(int i) const {
    return std::ranges::count(asked_categories_, i) > 0;
  }

  bool IsCategory(int i) const {
    const ColumnCensus& column = chosen_.census[i];
    return chosen_.inputs == Inputs::kFeatures &&
           (IsAskedCategory(i) ||
            (HoldsCategories(column) && !HoldsBooleans(column)));
  }

  void Use(int i) {
    (IsCategory(i) ? chosen_.categories : chosen_.features).push_back(i);
  }

  std::vector<int> NumbersUsed() const {
    std::vector<int> used = chosen_.features;
    if (chosen_.target && !chosen_.target_is_text) {
      used.push_back(*chosen_.target);
    }
    if (chosen_.weights) used.push_back(*chosen_.weights);
    return used;
  }

  bool IsRowLabel(int i) const {
    if (NamesRowLabel(name(i))) return true;
    const std::vector<std::string>& names = table_.layout().names;
    if (!std::all_of(names.begin(), names.begin() + i,
                     [](auto& before) { return before.empty(); })) {
      return false;
    }
    const bool headed = table_.layout().header_line > 0;
    if (headed && name(i).empty()) return true;
    const bool others = table_.width() > i + (chosen_.target ? 2 : 1);
    return (headed || i == 0) && others && chosen_.census[i].counts_rows &&
           chosen_.census[i].numbers >= kRowsThatProveAnIndex;
  }

  // The first column of dates, or else the first of any labels.
  void OfferAsLabel(int i) {
    const auto dated = [&](int column) {
      const std::string& text = chosen_.census[column].text.first_cell;
      return !text.empty() && absl::ascii_isdigit(text.front());
    };
    if (!chosen_.label || (dated(i) && !dated(*chosen_.label))) {
      chosen_.label = i;
    }
  }

  // Why the column is not used, or nothing if it is. A column of numbers with
  // some text in it is used, so that the reader refuses the text.
  std::string Objection(int i) const {
    const ColumnCensus& column = chosen_.census[i];
    const bool features = chosen_.inputs == Inputs::kFeatures;
    if (column.numbers == 0 && !column.text) return "empty";
    if (features && IsAskedCategory(i)) return "";
    if (IsCategory(i) && !NamesId(name(i)) && !HoldsDates(column)) {
      if (HoldsIds(column)) return "text that seldom repeats";
    } else if (IsRowLabel(i)) {
      return "dates or row labels";
    } else if (column.text.count > column.numbers &&
               !(features && HoldsBooleans(column))) {
      return "text such as " + Quote(column.text.first_cell);
    }
    if (!asked_.empty()) return "not in --columns";
    return ObjectionToName(i);
  }

  std::string ObjectionToName(int i) const {
    const std::string& column = name(i);
    if (chosen_.inputs == Inputs::kForecasts &&
        (NamesNoForecast(column) ||
         (CouldNameAKey(column) && !Evidence({i}).far.empty()))) {
      return NamesWeight(column)
                 ? "no forecast; --weights weighs the rows by it"
                 : "no forecast, by its name";
    }
    if (chosen_.inputs != Inputs::kAssets) return "";
    const QuoteField field = NamesQuoteField(column);
    if (field == QuoteField::kVolume) return "no price";
    const bool outranked = field != QuoteField::kNone && field < best_quote_ &&
                           best_quote_ >= QuoteField::kClose;
    return outranked ? "another price of the same asset" : "";
  }

  std::string NamesOf(const std::vector<int>& columns) const {
    std::vector<std::string> names;
    names.reserve(columns.size());
    for (const int i : columns) names.push_back(chosen_.names[i]);
    return ListSome(names);
  }

  std::string LeftOut() const {
    std::map<std::string, std::vector<int>> by_reason;
    for (int i = 0; i < table_.width(); ++i) {
      if (!left_out_[i].empty()) by_reason[left_out_[i]].push_back(i);
    }
    std::string text;
    for (const auto& [reason, columns] : by_reason) {
      absl::StrAppend(&text, text.empty() ? "Left out: " : "; ",
                      NamesOf(columns), " (", reason, ")");
    }
    return text.empty() ? text : text + ".";
  }

  void NoteRoles() {
    const auto note = [&](const char* role, const std::vector<int>& columns) {
      if (columns.empty()) return;
      chosen_.notes.push_back(absl::StrCat(role, ": ", NamesOf(columns), "."));
    };
    if (chosen_.target) note("Target", {*chosen_.target});
    if (chosen_.weights) note("Row weights", {*chosen_.weights});
    if (chosen_.key) note("A learner for each value of", {*chosen_.key});
    note("Columns used", chosen_.features);
    note("Used as categories", chosen_.categories);
    if (!LeftOut().empty()) chosen_.notes.push_back(LeftOut());
  }

  void NoteDecimalMark() {
    const auto doubtful = [&](int i) {
      const ColumnCensus& column = chosen_.census[i];
      return !column.point && (column.doubtful_point || column.doubtful_comma);
    };
    if (options_.decimal) return;
    if (chosen_.decimal == ',') {
      chosen_.notes.emplace_back("The decimal mark is a comma.");
    } else if (table_.layout().delimiter != ',' &&
               std::ranges::any_of(NumbersUsed(), doubtful)) {
      chosen_.notes.emplace_back(
          "The decimal mark is taken to be a point; --decimal changes that.");
    }
  }

  void WarnOfOtherInputs() {
    const InputEvidence evidence = Evidence(chosen_.features);
    if (evidence.could_be_classes) {
      chosen_.notes.emplace_back(
          "Warning: the target looks like classes, and the columns are blended "
          "as forecasts of it. To classify by them, give --loss logistic, or "
          "--loss softmax for more than two classes.");
    } else if (!evidence.far.empty()) {
      chosen_.notes.push_back(
          "Warning: nowhere near the target, and so perhaps no forecast: " +
          NamesOf(evidence.far) +
          ". --exclude leaves a column out, and --domain unconstrained fits a "
          "linear model.");
    }
  }

  CsvTable& table_;
  const ReadOptions& options_;
  ColumnFinder finder_;
  std::vector<int> asked_;
  std::vector<int> asked_categories_;
  std::vector<int> excluded_;
  QuoteField best_quote_ = QuoteField::kNone;
  std::vector<std::string> left_out_;  // why; empty for a column that is used
  CsvColumns chosen_;
};

}  // namespace

absl::StatusOr<CsvColumns> ChooseColumns(CsvTable& table,
                                         const ReadOptions& options) {
  return Chooser(table, options).Choose();
}

}  // namespace oco::files
