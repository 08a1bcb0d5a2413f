// The bytes of a file or of standard input, which can be read more than once.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

struct gzFile_s;

namespace oco::files {

// Is told, now and then, what fraction of the file a pass has read.
using OnProgress = std::function<void(double)>;

// gzip is undone on the way. What cannot seek, such as a pipe, is first copied
// to an unnamed file in $TMPDIR. Not thread-safe.
class Input {
 public:
  // "-" is standard input.
  static absl::StatusOr<Input> Open(const std::string& path,
                                    OnProgress on_progress);

  // What messages call it.
  const std::string& name() const { return name_; }

  // Replaces `bytes` with the next ones. Empty at the end.
  absl::Status Read(std::string& bytes);
  absl::Status Rewind();

 private:
  using Stream = std::unique_ptr<gzFile_s, int (*)(gzFile_s*)>;

  Input(std::string name, Stream stream, int64_t size, OnProgress on_progress);

  std::string name_;
  Stream stream_;
  int64_t size_;            // as stored
  OnProgress on_progress_;  // may be empty
};

}  // namespace oco::files
