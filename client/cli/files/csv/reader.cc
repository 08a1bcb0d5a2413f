#include "client/cli/files/csv/reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/columns.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

// Whether it starts as 2024-01 or 2024/01 does, and so sorts by time.
bool IsIsoDate(std::string_view text) {
  if (text.size() < 7 || (text[4] != '-' && text[4] != '/')) return false;
  return std::ranges::all_of(std::array{0, 1, 2, 3, 5, 6}, [&](int i) {
    return absl::ascii_isdigit(text[i]);
  });
}

// Says what the first and last rows' labels suggest is amiss.
void NoteOddLabels(const std::string& first, const std::string& last,
                   std::vector<std::string>& notes) {
  if (IsIsoDate(first) ? !IsIsoDate(last) : !first.empty() && last.empty()) {
    notes.push_back(absl::StrCat("The last row, labelled ", Quote(last),
                                 ", is played; if it is a total, delete it."));
  } else if (IsIsoDate(first) && first > last) {
    notes.push_back(
        absl::StrCat("Rows are played from the top, and so back in "
                     "time: from ",
                     Quote(first), " to ", Quote(last),
                     ". Sort the file with the oldest first."));
  }
}

class CsvReader final : public Reader {
 public:
  CsvReader(CsvTable table, CsvColumns columns, ReadOptions options)
      : table_(std::move(table)),
        columns_(std::move(columns)),
        options_(std::move(options)),
        row_(columns_.features.size()) {}

  absl::Status Rewind() override {
    prices_.clear();
    incomplete_ = 0;
    return table_.Rewind();
  }

  absl::Status Read(BatchSize size, Batch& batch) override {
    batch.Clear();
    batch.rows.set_width(row_.size());
    while (batch.size() < size.rows && batch.rows.values_size() < size.values) {
      OCO_ASSIGN_OR_RETURN(const bool more, table_.Next());
      if (!more) break;
      OCO_RETURN_IF_ERROR(AddRow(batch));
    }
    if (!batch.labels.empty()) {
      if (first_label_.empty()) first_label_ = batch.labels.front();
      last_label_ = batch.labels.back();
    }
    return absl::OkStatus();
  }

  Schema Conclude() override {
    Schema schema{.dimension = std::ssize(row_),
                  .has_header = table_.layout().header_line > 0,
                  .notes = columns_.notes};
    for (const int i : columns_.features) {
      schema.names.push_back(columns_.names[i]);
    }
    if (columns_.label) schema.label_name = columns_.names[*columns_.label];
    table_.AddNotes(schema.notes);
    NoteOddLabels(first_label_, last_label_, schema.notes);
    if (incomplete_ > 0) {
      schema.notes.push_back(
          absl::StrCat("Incomplete rows left out: ", incomplete_, "."));
    }
    return schema;
  }

 private:
  absl::Status AddRow(Batch& batch) {
    for (int i = 0; i < row_.size(); ++i) {
      OCO_RETURN_IF_ERROR(ReadCell(columns_.features[i], row_[i]));
    }
    double target = 0;
    if (columns_.target) {
      OCO_RETURN_IF_ERROR(ReadCell(*columns_.target, target));
    }
    if (options_.prices) {
      const bool first = prices_.empty();
      OCO_RETURN_IF_ERROR(DivideByLastPrices());
      if (first) return absl::OkStatus();
    }
    if (absl::Status gap = CheckGaps(target); !gap.ok()) {
      ++incomplete_;
      return options_.skip_incomplete ? absl::OkStatus() : gap;
    }
    batch.rows.mutable_values()->Add(row_.begin(), row_.end());
    if (columns_.target) batch.targets.Add(target);
    if (columns_.label) batch.labels.emplace_back(table_.cell(*columns_.label));
    batch.lines.push_back(table_.line());
    return absl::OkStatus();
  }

  absl::Status Refuse(int column, const std::string& cause) const {
    return table_.file().Error(table_.line(), cause,
                               table_.layout().Describe(column));
  }

  absl::Status ReadCell(int column, double& value) const {
    const std::string_view cell = table_.cell(column);
    const bool is_target = column == columns_.target;
    std::optional<double> number = ParseNumber(cell, columns_.decimal);
    if (!number && is_target) number = ParseTruth(cell);
    value = number.value_or(kGap);
    if (number || IsMissing(cell)) return absl::OkStatus();
    if (IsNumber(cell)) {
      return Refuse(column, Quote(cell) + " does not fit --decimal");
    }
    return Refuse(
        column, absl::StrCat(Quote(cell), " is not a finite number; correct it",
                             is_target ? ", or give another --target"
                                       : ", empty the cell, or leave the "
                                         "column out with --exclude"));
  }

  // A gap in either row is a gap in the ratio.
  absl::Status DivideByLastPrices() {
    prices_.resize(row_.size(), kGap);
    for (int i = 0; i < row_.size(); ++i) {
      const double price = row_[i];
      row_[i] = price / std::exchange(prices_[i], price);
      if (price <= 0 || std::isinf(row_[i])) {
        const int column = columns_.features[i];
        return Refuse(column, "--prices needs positive prices, and " +
                                  Quote(table_.cell(column)) +
                                  " gives no ratio");
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckGaps(double target) const {
    const auto refuse = [&](int column, const char* cause) {
      return Refuse(column, absl::StrCat(cause,
                                         "; --skip-incomplete leaves "
                                         "such rows out"));
    };
    if (std::isnan(target)) {
      return refuse(*columns_.target, "the target is missing");
    }
    const auto is_gap = [](double value) { return std::isnan(value); };
    const auto gap = std::ranges::find_if(row_, is_gap);
    if (gap == row_.end()) return absl::OkStatus();
    const int column = columns_.features[gap - row_.begin()];
    if (!options_.allow_gaps) {
      return refuse(column,
                    "the value is missing, which is allowed only for experts "
                    "on a simplex with no floor");
    }
    return std::ranges::all_of(row_, is_gap)
               ? refuse(column, "no expert has a value in this row")
               : absl::OkStatus();
  }

  CsvTable table_;
  CsvColumns columns_;
  ReadOptions options_;
  std::vector<double> row_;
  std::vector<double> prices_;  // of the row before
  int64_t incomplete_ = 0;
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
  OCO_ASSIGN_OR_RETURN(CsvColumns columns, ChooseColumns(table, options));
  return std::make_unique<CsvReader>(std::move(table), std::move(columns),
                                     options);
}

}  // namespace oco::files
