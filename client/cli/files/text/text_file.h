// The lines of a text file, whatever its encoding and line ends.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/text/decoder.h"
#include "client/cli/files/text/input.h"

namespace oco::files {

// The most that one line, or one CSV record, may hold.
inline constexpr size_t kMaxLineBytes = size_t{64} << 20;

// Holds one block of the file at a time. Not thread-safe.
class TextFile {
 public:
  // With no `encoding`, it is what the file's first bytes reveal, or else
  // UTF-8. A line that is then not UTF-8 is read as Windows-1252, with a note.
  static absl::StatusOr<TextFile> Open(const std::string& path,
                                       const std::string& encoding = "",
                                       OnProgress on_progress = nullptr);

  // Gives the next line in UTF-8, without its end, valid until the next call.
  // False at the end of the file, or when status() has failed.
  bool Next(std::string_view& line);
  const absl::Status& status() const { return status_; }
  // The number of the line last given, from 1.
  int64_t line() const { return line_; }

  // Starts again, so that Next gives line `first`.
  absl::Status Rewind(int64_t first = 1);

  const std::string& name() const { return input_.name(); }
  // "NAME, line 3: CAUSE", or with `column`, "NAME, line 3, COLUMN: CAUSE".
  absl::Status Error(int64_t line, const std::string& cause,
                     const std::string& column = "") const;
  // Adds what was assumed about the lines read so far.
  void AddNotes(std::vector<std::string>& notes) const;

 private:
  TextFile(Input input, std::string encoding, Decoder legacy);

  absl::Status ReadBlock();
  void Append(std::string_view text);

  Input input_;
  std::string encoding_;            // empty: UTF-8, or the legacy code page
  std::optional<Decoder> decoder_;  // of `encoding_`
  Decoder legacy_;
  int64_t first_legacy_line_ = 0;

  std::string block_;
  std::string recoded_;
  std::string text_;   // its lines end in '\n'
  size_t offset_ = 0;  // of the next line in `text_`
  int64_t line_ = 0;
  bool ascii_ = true;  // all that has been read
  bool after_return_ = false;
  bool ended_ = false;
  absl::Status status_;
};

}  // namespace oco::files
