// The rows of a CSV file, without what people put around and between them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/csv/layout.h"
#include "client/cli/files/csv/record.h"
#include "client/cli/files/text/text_file.h"

namespace oco::files {

// Passes over empty lines, comments, repeats of the header, and the totals and
// remarks below the last row. Not thread-safe.
class CsvTable {
 public:
  // A total or a line without numbers that has rows below it is an error,
  // unless `skip_incomplete` is set.
  CsvTable(TextFile file, CsvLayout layout, bool skip_incomplete);

  // Reads every row into memory. From then on they come from the last to the
  // first.
  absl::Status Reverse();
  absl::Status Rewind();
  // Moves to the next row. False at the end.
  absl::StatusOr<bool> Next();

  // Valid until the next move. A row's cells lie in one array, in order.
  std::string_view cell(int column) const {
    return reversed_.empty() ? record_.cells()[column] : StoredCell(column);
  }
  int64_t line() const {
    return reversed_.empty() ? record_.line() : reversed_[rows_left_].line;
  }

  const TextFile& file() const { return file_; }
  const CsvLayout& layout() const { return layout_; }
  int width() const { return layout_.names.size(); }

  // Adds what the latest whole pass assumed and passed over.
  void AddNotes(std::vector<std::string>& notes) const;

 private:
  struct StoredRow {
    int64_t line = 0;
    std::string text;
    std::vector<uint32_t> ends;  // of each cell in `text`
  };

  absl::StatusOr<bool> NextInFile();
  std::string_view StoredCell(int column) const;
  bool HasTime() const;
  bool RepeatsHeader() const;
  bool ReordersHeader() const;
  absl::Status CheckWidth() const;
  void Skip(int64_t line);

  TextFile file_;
  CsvLayout layout_;
  bool skip_incomplete_;
  CsvRecord record_;
  std::vector<int64_t> first_skipped_;
  int64_t skipped_ = 0;
  bool skipped_commented_row_ = false;
  std::vector<StoredRow> reversed_;  // in the file's order
  size_t rows_left_ = 0;             // of those
};

}  // namespace oco::files
