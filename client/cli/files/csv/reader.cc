#include "client/cli/files/csv/reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/columns.h"
#include "client/cli/files/csv/price_ratios.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/csv/timeline.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

// Whether the last row's label is unlike the first's, as a total's would be.
bool EndsOddly(const std::string& first, const std::string& last) {
  const auto is_date = [](const std::string& label) {
    return std::ranges::any_of(
        std::array{DateOrder::kDayFirst, DateOrder::kMonthFirst},
        [&](DateOrder order) {
          const std::optional<Time> time = ParseTime(label, order);
          return time && time->kind != TimeKind::kInteger;
        });
  };
  return is_date(first) ? !is_date(last) : !first.empty() && last.empty();
}

class CsvReader final : public Reader {
 public:
  CsvReader(CsvTable table, CsvColumns columns, ReadOptions options)
      : table_(std::move(table)),
        columns_(std::move(columns)),
        options_(std::move(options)),
        row_(columns_.features.size()) {
    timelines_.emplace_back(table_, columns_, DateOrder::kDayFirst);
    if (timelines_[0].depends_on_order()) {
      timelines_.emplace_back(table_, columns_, DateOrder::kMonthFirst);
    }
  }

  absl::Status Rewind() override {
    ratios_.clear();
    return table_.Rewind();
  }

  absl::Status Read(BatchSize size, Batch& batch) override {
    batch.Clear();
    batch.rows.set_width(row_.size());
    while (batch.size() < size.rows &&
           batch.rows.values_size() + std::ssize(batch.categories) <
               size.values) {
      OCO_ASSIGN_OR_RETURN(const bool more, table_.Next());
      if (!more) break;
      for (Timeline& timeline : timelines_) timeline.Add(Key());
      OCO_RETURN_IF_ERROR(AddRow(batch));
    }
    if (!batch.labels.empty()) {
      if (first_label_.empty()) first_label_ = batch.labels.front();
      last_label_ = batch.labels.back();
    }
    return absl::OkStatus();
  }

  Schema Conclude() override {
    const Timeline& timeline =
        *std::ranges::min_element(timelines_, {}, &Timeline::misfit);
    Schema schema{.inputs = columns_.inputs,
                  .dimension = std::ssize(row_),
                  .has_header = table_.layout().header_line > 0,
                  .target_is_class = columns_.target_is_class,
                  .dates = timeline.dates(),
                  .order_problems = timeline.problems(),
                  .notes = columns_.notes};
    timelines_.clear();
    for (const int i : columns_.features) {
      schema.names.push_back(columns_.names[i]);
      schema.has_booleans = schema.has_booleans || columns_.census[i].text;
    }
    for (const int i : columns_.categories) {
      schema.category_names.push_back(columns_.names[i]);
    }
    for (auto& [name, index] : classes_) {
      index = schema.classes.size();
      schema.classes.push_back(name);
    }
    if (columns_.key) schema.key_name = columns_.names[*columns_.key];
    if (columns_.label) schema.label_name = columns_.names[*columns_.label];
    AddNotes(schema.notes);
    return schema;
  }

 private:
  void AddNotes(std::vector<std::string>& notes) const {
    table_.AddNotes(notes);
    if (EndsOddly(first_label_, last_label_)) {
      notes.push_back(
          absl::StrCat("The last row, labelled ", Quote(last_label_),
                       ", is played; if it is a total, delete it."));
    }
    const auto count = [&](const char* what, int64_t number) {
      if (number > 0) notes.push_back(absl::StrCat(what, ": ", number, "."));
    };
    count("Incomplete rows left out", incomplete_);
    if (columns_.inputs == Inputs::kForecasts) {
      count("Of those, rows with no target, which `oco blend` would forecast",
            untargeted_);
    }
    count("Rows left out because a target of 0 has no percentage error",
          zero_targets_);
    int64_t carried = 0;
    for (const auto& [key, ratios] : ratios_) carried += ratios.carried();
    count("Missing prices, each taken as unchanged until the next quote",
          carried);
  }

  absl::Status AddRow(Batch& batch) {
    for (int i = 0; i < row_.size(); ++i) {
      OCO_RETURN_IF_ERROR(ReadCell(columns_.features[i], row_[i]));
    }
    double target = 1;
    if (columns_.target) {
      OCO_RETURN_IF_ERROR(columns_.target_is_text
                              ? ReadClass(target)
                              : ReadCell(*columns_.target, target));
    }
    double weight = 1;
    if (columns_.weights) OCO_RETURN_IF_ERROR(ReadWeight(weight));
    if (options_.prices) {
      const auto [ratios, first] =
          ratios_.try_emplace(std::string(Key()), row_.size());
      OCO_RETURN_IF_ERROR(DivideByLastPrices(ratios->second));
      if (first) return absl::OkStatus();
    }
    if (absl::Status gap = CheckGaps(target, weight); !gap.ok()) {
      ++incomplete_;
      untargeted_ += std::isnan(target);
      return options_.skip_incomplete ? absl::OkStatus() : gap;
    }
    if (options_.skip_zero_targets && target == 0) {
      ++zero_targets_;
      return absl::OkStatus();
    }
    batch.rows.mutable_values()->Add(row_.begin(), row_.end());
    for (const int i : columns_.categories) {
      const std::string_view cell = table_.cell(i);
      batch.categories.emplace_back(IsMissing(cell) ? "" : cell);
    }
    if (columns_.target) batch.targets.Add(target);
    if (columns_.weights) batch.weights.Add(weight);
    if (columns_.label) batch.labels.emplace_back(table_.cell(*columns_.label));
    if (columns_.key) batch.keys.emplace_back(Key());
    batch.lines.push_back(table_.line());
    return absl::OkStatus();
  }

  std::string_view Key() const {
    return columns_.key ? table_.cell(*columns_.key) : std::string_view();
  }

  absl::Status Refuse(int column, const std::string& cause) const {
    return table_.file().Error(table_.line(), cause,
                               table_.layout().Describe(column));
  }

  absl::Status ReadCell(int column, double& value) const {
    const std::string_view cell = table_.cell(column);
    std::optional<double> number = ParseNumber(cell, columns_.decimal);
    const bool is_target = column == columns_.target;
    const bool features = columns_.inputs == Inputs::kFeatures;
    if (!number && is_target) number = ParseTruth(cell);
    if (!number && features) number = ParseBoolean(cell);
    value = number.value_or(kGap);
    if (number || IsMissing(cell)) return absl::OkStatus();
    if (IsNumber(cell)) {
      return Refuse(column, Quote(cell) + " does not fit --decimal");
    }
    return Refuse(
        column,
        absl::StrCat(Quote(cell), " is not a finite number; correct it",
                     is_target ? ", or give another --target"
                               : ", empty the cell, or leave the column out "
                                 "with --exclude",
                     features && !is_target
                         ? ". --categories reads a column as text"
                         : ""));
  }

  // Until Conclude sorts them, classes are numbered as they appear.
  absl::Status ReadClass(double& index) {
    const std::string_view cell = table_.cell(*columns_.target);
    if (const auto known = classes_.find(cell); known != classes_.end()) {
      index = known->second;
    } else if (IsMissing(cell)) {
      index = kGap;
    } else if (classes_.size() < kMaxClasses) {
      index = classes_.size();
      classes_.emplace(cell, classes_.size());
    } else {
      return Refuse(*columns_.target,
                    absl::StrCat("the target has more than ", kMaxClasses,
                                 " classes; give another --target"));
    }
    return absl::OkStatus();
  }

  absl::Status ReadWeight(double& weight) const {
    OCO_RETURN_IF_ERROR(ReadCell(*columns_.weights, weight));
    return weight < 0 ? Refuse(*columns_.weights,
                               "a row's weight must not be negative")
                      : absl::OkStatus();
  }

  absl::Status DivideByLastPrices(PriceRatios& ratios) {
    for (int i = 0; i < row_.size(); ++i) {
      const absl::StatusOr<double> ratio = ratios.Next(i, row_[i]);
      if (!ratio.ok()) {
        const int column = columns_.features[i];
        return Refuse(column, absl::StrCat(Quote(table_.cell(column)),
                                           ratio.status().message()));
      }
      row_[i] = *ratio;
    }
    return absl::OkStatus();
  }

  absl::Status CheckGaps(double target, double weight) const {
    const auto refuse = [&](int column, const char* cause,
                            const char* more = "") {
      return Refuse(
          column, absl::StrCat(
                      cause, "; --skip-incomplete leaves such rows out", more));
    };
    if (std::isnan(target)) {
      return refuse(*columns_.target, "the target is missing",
                    columns_.inputs == Inputs::kForecasts
                        ? ", and `oco blend` forecasts them"
                        : "");
    }
    // "NA" is a key like any other: it is Namibia, or North America.
    if (columns_.key && Key().empty()) {
      return refuse(*columns_.key, "the key is missing");
    }
    if (std::isnan(weight)) {
      return refuse(*columns_.weights, "the row's weight is missing");
    }
    if (columns_.inputs == Inputs::kFeatures) return absl::OkStatus();
    const auto is_gap = [](double value) { return std::isnan(value); };
    const auto gap = std::ranges::find_if(row_, is_gap);
    if (gap == row_.end()) return absl::OkStatus();
    const int column = columns_.features[gap - row_.begin()];
    if (!options_.allow_gaps) {
      return refuse(column,
                    "the value is missing, which is allowed only for experts "
                    "on a simplex with no floor, and for features by name");
    }
    return std::ranges::all_of(row_, is_gap)
               ? refuse(column, "no expert has a value in this row")
               : absl::OkStatus();
  }

  CsvTable table_;
  CsvColumns columns_;
  ReadOptions options_;
  std::vector<double> row_;
  std::map<std::string, PriceRatios> ratios_;  // by key
  std::map<std::string, int, std::less<>> classes_;

  // What the first pass finds, for Conclude.
  std::vector<Timeline> timelines_;  // one for each possible DateOrder
  int64_t incomplete_ = 0;
  int64_t untargeted_ = 0;
  int64_t zero_targets_ = 0;
  std::string first_label_;
  std::string last_label_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Reader>> OpenCsv(TextFile file,
                                                const ReadOptions& options) {
  if (options.first_index) {
    return absl::InvalidArgumentError(
        file.name() + " is CSV, and --first-index is for LIBSVM");
  }
  OCO_ASSIGN_OR_RETURN(CsvLayout layout, FindLayout(file, options));
  CsvTable table(std::move(file), std::move(layout), options.skip_incomplete);
  if (options.reverse) OCO_RETURN_IF_ERROR(table.Reverse());
  OCO_ASSIGN_OR_RETURN(CsvColumns columns, ChooseColumns(table, options));
  return std::make_unique<CsvReader>(std::move(table), std::move(columns),
                                     options);
}

}  // namespace oco::files
