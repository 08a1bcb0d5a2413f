#include "client/cli/files/csv/record.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {

absl::StatusOr<bool> CsvRecord::Read(TextFile& file) {
  std::string_view text;
  while (file.Next(text)) {
    line_ = file.line();
    cells_.clear();
    if (delimiter_ == ' ') text = Trim(text);
    commented_ = Trim(text).starts_with("# ");
    if (text.find('"') == std::string_view::npos || text.starts_with("# ")) {
      SplitPlain(text);
    } else {
      OCO_RETURN_IF_ERROR(SplitQuoted(text, file));
    }
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
  OCO_RETURN_IF_ERROR(file.status());
  return false;
}

inline size_t CsvRecord::FindDelimiter(std::string_view text) const {
  return std::min(
      delimiter_ == ' ' ? text.find_first_of(" \t") : text.find(delimiter_),
      text.size());
}

// Whether another cell follows, given text that is empty or at a delimiter.
bool CsvRecord::SkipDelimiter(std::string_view& text) const {
  if (text.empty()) return false;
  text.remove_prefix(1);
  if (delimiter_ == ' ') text = Trim(text);
  return true;
}

void CsvRecord::SplitPlain(std::string_view text) {
  do {
    const size_t end = FindDelimiter(text);
    cells_.push_back(Trim(text.substr(0, end)));
    text.remove_prefix(end);
  } while (SkipDelimiter(text));
}

absl::Status CsvRecord::SplitQuoted(std::string_view text, TextFile& file) {
  unquoted_.clear();
  ends_.clear();
  do {
    while (text.starts_with(' ')) text.remove_prefix(1);
    if (text.starts_with('"')) OCO_RETURN_IF_ERROR(TakeQuoted(text, file));
    const size_t end = FindDelimiter(text);
    unquoted_ += text.substr(0, end);
    ends_.push_back(unquoted_.size());
    text.remove_prefix(end);
  } while (SkipDelimiter(text));

  size_t start = 0;
  for (const size_t end : ends_) {
    cells_.push_back(Trim({unquoted_.data() + start, end - start}));
    start = end;
  }
  return absl::OkStatus();
}

// Leaves `text` just after the closing quote, perhaps in a later line.
absl::Status CsvRecord::TakeQuoted(std::string_view& text, TextFile& file) {
  const int64_t opened = file.line();
  const auto unclosed = [&] {
    return file.Error(opened, "a quote opens and is not closed",
                      absl::StrCat("column ", ends_.size() + 1));
  };
  text.remove_prefix(1);
  while (true) {
    const size_t quote = text.find('"');
    unquoted_ += text.substr(0, quote);
    if (quote == std::string_view::npos) {
      if (unquoted_.size() > kMaxLineBytes || !file.Next(text)) {
        return file.status().ok() ? unclosed() : file.status();
      }
      unquoted_ += '\n';
      continue;
    }
    text.remove_prefix(quote + 1);
    if (!text.starts_with('"')) break;
    unquoted_ += '"';
    text.remove_prefix(1);
  }
  // A stray quote would otherwise swallow the rows up to the next quoted cell.
  const bool ends_cell = Trim(text.substr(0, FindDelimiter(text))).empty();
  return ends_cell || file.line() == opened ? absl::OkStatus() : unclosed();
}

}  // namespace oco::files
