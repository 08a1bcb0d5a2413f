// A file that appears whole or not at all.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace oco::cli {

// Bytes go to a temporary file beside the destination, which Commit syncs and
// renames. Destroying it uncommitted leaves the destination as it was. A
// destination that is a device or a pipe, or "-" for standard output, is
// written directly.
class AtomicFile {
 public:
  enum class Existing { kRefuse, kReplace };

  // With kRefuse, Create and Commit give ALREADY_EXISTS rather than overwrite.
  static absl::StatusOr<std::unique_ptr<AtomicFile>> Create(
      const std::filesystem::path& path, Existing existing);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  // Unbuffered.
  absl::Status Write(std::string_view bytes);
  absl::Status Commit();

 private:
  AtomicFile(std::filesystem::path path, std::filesystem::path temporary,
             Existing existing, int descriptor);

  std::filesystem::path path_;
  std::filesystem::path temporary_;  // empty when written directly
  Existing existing_;
  int descriptor_;
};

// Whether two options name one file, which need not exist. An empty one names
// none.
bool IsSameFile(const std::string& a, const std::string& b);

}  // namespace oco::cli
