// The file of a Unix socket that the server listens on.
#pragma once

#include <sys/types.h>

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace oco::service {

// gRPC replaces whatever socket it finds at its path, even one in use, and
// leaves the permissions to the umask. This class sees to both. It locks
// PATH.lock while it lives, so that of two servers that start together only one
// gets the path.
class UnixSocket {
 public:
  // Whether `path` can name a socket to the server and its clients alike.
  static absl::Status CheckPath(const std::string& path);

  // Removes a socket that nobody listens on. Anything else at the path is
  // refused, and left as it is.
  static absl::StatusOr<std::unique_ptr<UnixSocket>> Claim(std::string path);
  // Removes the lock file. gRPC removes the socket when it stops.
  ~UnixSocket();

  // Runs `bind`, which makes the socket, and gives that the permissions `mode`.
  // At no time before can another user connect.
  absl::Status Create(const std::function<absl::Status()>& bind,
                      mode_t mode) const;

 private:
  explicit UnixSocket(std::string path);

  absl::Status Lock();
  absl::Status RemoveIfStale() const;
  absl::Status Failure(const std::string& cause) const;

  const std::string path_;
  const std::string lock_path_;
  int lock_ = -1;
};

}  // namespace oco::service
