// Splits delimited text into cells.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/text/text_file.h"

namespace oco::files {

// One record of RFC 4180, which is a line unless a quoted cell runs on. Spaces
// around cells and around quotes are dropped.
class CsvRecord {
 public:
  // ' ' stands for any run of spaces and tabs.
  explicit CsvRecord(char delimiter) : delimiter_(delimiter) {}

  // Reads the next record that has a cell with something in it. False at the
  // end of the file.
  absl::StatusOr<bool> Read(TextFile& file);

  // Valid until the record or the file is read again. They lie in one array, in
  // order.
  const std::vector<std::string_view>& cells() const { return cells_; }
  // Whether it starts with "# ", outside quotes.
  bool commented() const { return commented_; }
  // Where the record starts.
  int64_t line() const { return line_; }

 private:
  size_t FindDelimiter(std::string_view text) const;
  bool SkipDelimiter(std::string_view& text) const;
  void SplitPlain(std::string_view text);
  absl::Status SplitQuoted(std::string_view text, TextFile& file);
  absl::Status TakeQuoted(std::string_view& text, TextFile& file);

  char delimiter_;
  int64_t line_ = 0;
  bool commented_ = false;
  std::vector<std::string_view> cells_;
  std::string unquoted_;
  std::vector<size_t> ends_;  // of each cell in `unquoted_`
};

}  // namespace oco::files
