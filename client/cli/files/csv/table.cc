#include "client/cli/files/csv/table.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr size_t kMaxReversedBytes = size_t{1} << 30;

}  // namespace

CsvTable::CsvTable(TextFile file, CsvLayout layout, bool skip_incomplete)
    : file_(std::move(file)),
      layout_(std::move(layout)),
      skip_incomplete_(skip_incomplete),
      record_(layout_.delimiter) {}

absl::Status CsvTable::Reverse() {
  OCO_RETURN_IF_ERROR(Rewind());
  std::vector<StoredRow> rows;
  size_t bytes = 0;
  while (true) {
    OCO_ASSIGN_OR_RETURN(const bool more, Next());
    if (!more) break;
    StoredRow& row = rows.emplace_back(StoredRow{.line = line()});
    for (int i = 0; i < width(); ++i) {
      row.text += cell(i);
      row.ends.push_back(row.text.size());
    }
    bytes += sizeof row + row.text.size() + width() * sizeof(uint32_t);
    if (bytes > kMaxReversedBytes) {
      return file_.Error(line(),
                         "--reverse holds the rows in memory, and these exceed "
                         "its limit of 1 GiB; sort the file instead");
    }
  }
  reversed_ = std::move(rows);
  return Rewind();
}

absl::Status CsvTable::Rewind() {
  rows_left_ = reversed_.size();
  if (!reversed_.empty()) return absl::OkStatus();
  first_skipped_.clear();
  skipped_ = 0;
  for (const int64_t line : layout_.skipped_lines) Skip(line);
  return file_.Rewind(layout_.first_row_line);
}

absl::StatusOr<bool> CsvTable::Next() {
  if (reversed_.empty()) return NextInFile();
  if (rows_left_ == 0) return false;
  --rows_left_;
  return true;
}

std::string_view CsvTable::StoredCell(int column) const {
  const StoredRow& row = reversed_[rows_left_];
  const size_t begin = column == 0 ? 0 : row.ends[column - 1];
  return std::string_view{row.text}.substr(begin, row.ends[column] - begin);
}

absl::StatusOr<bool> CsvTable::NextInFile() {
  absl::Status if_rows_follow;
  while (true) {
    OCO_ASSIGN_OR_RETURN(const bool more, record_.Read(file_));
    if (!more) return false;
    if (HasTime()) {
      if (!record_.commented()) {
        OCO_RETURN_IF_ERROR(if_rows_follow);
        return true;
      }
      skipped_commented_row_ = true;
    }
    const std::vector<std::string_view>& cells = record_.cells();
    const bool has_number = std::any_of(cells.rbegin(), cells.rend(), IsNumber);
    const bool comment = cells[0].starts_with('#') && !IsMissing(cells[0]) &&
                         (!has_number || cells.size() != width() ||
                          cells[0] == "#" || cells[0].starts_with("# "));
    if (comment || RepeatsHeader()) {
      Skip(line());
    } else if (!has_number && ReordersHeader()) {
      return file_.Error(line(),
                         "the header is repeated in another order; give each "
                         "part a file of its own, and use --append");
    } else if ((!has_number && !layout_.IsTextRow(cells)) ||
               NamesTotal(cells[0])) {
      Skip(line());
      if (skip_incomplete_ || !if_rows_follow.ok()) continue;
      if_rows_follow = file_.Error(
          line(), absl::StrCat("the row that starts with ", Quote(cells[0]),
                               has_number ? " is a total" : " has no numbers",
                               "; --skip-incomplete leaves such rows out"));
    } else {
      OCO_RETURN_IF_ERROR(if_rows_follow);
      OCO_RETURN_IF_ERROR(CheckWidth());
      return true;
    }
  }
}

// Every way of writing a time has a digit, which a total's label has not.
bool CsvTable::HasTime() const {
  const std::vector<std::string_view>& cells = record_.cells();
  return layout_.time_column && cells.size() == width() &&
         std::ranges::any_of(cells[*layout_.time_column], absl::ascii_isdigit);
}

// Only a header with words in it can be told from a row.
bool CsvTable::RepeatsHeader() const {
  return std::ranges::equal(record_.cells(), layout_.names) &&
         !std::ranges::all_of(layout_.names, IsNumber);
}

bool CsvTable::ReordersHeader() const {
  using Cells = std::multiset<std::string_view>;
  const std::vector<std::string_view>& cells = record_.cells();
  return layout_.header_line > 0 && cells.size() == width() &&
         Cells(cells.begin(), cells.end()) ==
             Cells(layout_.names.begin(), layout_.names.end());
}

// Empty cells beyond the last column do no harm.
absl::Status CsvTable::CheckWidth() const {
  const std::vector<std::string_view>& cells = record_.cells();
  const bool too_few = cells.size() < width();
  if (!too_few && std::all_of(cells.begin() + width(), cells.end(),
                              [](auto cell) { return cell.empty(); })) {
    return absl::OkStatus();
  }
  const bool headed = layout_.header_line > 0;
  return file_.Error(
      line(),
      absl::StrCat("the row has ", cells.size(), " cells, but line ",
                   headed ? layout_.header_line : layout_.first_row_line,
                   " has ", width(), "; ",
                   too_few ? "a missing value needs an empty cell"
                           : "a cell that holds the delimiter needs quotes",
                   ", or else give --delimiter or --header-line"));
}

void CsvTable::Skip(int64_t line) {
  constexpr int kListed = 8;
  if (++skipped_ <= kListed) first_skipped_.push_back(line);
}

void CsvTable::AddNotes(std::vector<std::string>& notes) const {
  file_.AddNotes(notes);
  if (layout_.header_line == 0) {
    notes.emplace_back("No header was read; --header-line names one.");
  } else if (layout_.header_line > 1 ||
             std::ranges::any_of(layout_.names, IsNumber)) {
    notes.push_back(absl::StrCat("The header is line ", layout_.header_line,
                                 "; --header-line changes that."));
  }
  if (skipped_commented_row_) {
    notes.emplace_back(
        "A line that starts with \"# \" is a comment. If that is a series' "
        "name, put it in quotes.");
  }
  if (skipped_ == 0) return;
  const int64_t unlisted = skipped_ - first_skipped_.size();
  notes.push_back(absl::StrCat(
      "Left out as titles, totals or rows without numbers: line",
      skipped_ > 1 ? "s " : " ", absl::StrJoin(first_skipped_, ", "),
      unlisted > 0 ? absl::StrCat(" and ", unlisted, " more.") : "."));
}

}  // namespace oco::files
