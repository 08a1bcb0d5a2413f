// The folder that holds a local server's Unix sockets. Its mode is 0700, which
// is what keeps the machine's other users out.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/local/descriptor.h"

namespace oco::local {

class SocketFolder {
 public:
  // The one in a data directory, where all its users look. Makes both folders
  // if they are missing.
  static absl::StatusOr<SocketFolder> In(const std::string& data_dir);
  // A new temporary one.
  static absl::StatusOr<SocketFolder> Temporary();

  const std::string& path() const { return path_; }

  // A name for a socket in the folder that is valid in this process. It is
  // short however long `path()` is: a socket's name has at most 107 bytes.
  std::string Socket(const char* name) const;

  // The gRPC address of that socket, for other processes. It may be valid only
  // while this process lives.
  std::string Address(const char* name) const;

  // Waits for the folder's lock, which is held until the result is closed.
  Descriptor Lock() const;

 private:
  SocketFolder(std::string path, Descriptor folder)
      : path_(std::move(path)), folder_(std::move(folder)) {}

  std::string path_;
  Descriptor folder_;
};

}  // namespace oco::local
