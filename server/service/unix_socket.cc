#include "server/service/unix_socket.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::service {
namespace {

constexpr char kSocketInUse[] = "another server is using it";

// Returns 0 if somebody listens at `path`, and otherwise why a connect failed.
int TryConnect(const std::string& path) {
  const int probe =
      socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (probe < 0) return errno;
  sockaddr_un address{.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof(address.sun_path) - 1);
  const int result =
      connect(probe, reinterpret_cast<sockaddr*>(&address), sizeof(address));
  const int error = result == 0 ? 0 : errno;
  close(probe);
  return error;
}

}  // namespace

absl::Status UnixSocket::CheckPath(const std::string& path) {
  constexpr size_t kLongest = sizeof(sockaddr_un::sun_path) - 1;
  if (path.empty() || path.size() > kLongest) {
    return Invalid("the path of a Unix socket must have 1 to ", kLongest,
                   " bytes, and ", Quote(path), " has ", path.size());
  }
  if (path.find_first_of("%?#") != std::string::npos) {
    return Invalid("the path of a Unix socket may not hold %, ? or #, because ",
                   "gRPC reads ", Quote(path), " as a URI");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<UnixSocket>> UnixSocket::Claim(
    std::string path) {
  std::unique_ptr<UnixSocket> claimed(new UnixSocket(std::move(path)));
  OCO_RETURN_IF_ERROR(claimed->Lock());
  OCO_RETURN_IF_ERROR(claimed->RemoveIfStale());
  return claimed;
}

UnixSocket::UnixSocket(std::string path)
    : path_(std::move(path)), lock_path_(path_ + ".lock") {}

UnixSocket::~UnixSocket() {
  if (lock_ < 0) return;
  // Ours is empty. One with contents was somebody's file before we came.
  if (lseek(lock_, 0, SEEK_END) == 0) unlink(lock_path_.c_str());
  close(lock_);
}

absl::Status UnixSocket::Create(const std::function<absl::Status()>& bind,
                                mode_t mode) const {
  // The umask is the whole process's, so a file that the store makes meanwhile
  // is private too, which does no harm.
  const mode_t usual = umask(S_IRWXG | S_IRWXO);
  const absl::Status bound = bind();
  umask(usual);
  OCO_RETURN_IF_ERROR(bound);
  if (chmod(path_.c_str(), mode) != 0) return Failure(std::strerror(errno));
  return absl::OkStatus();
}

absl::Status UnixSocket::Lock() {
  const int file =
      open(lock_path_.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
  if (file < 0) return Failure(lock_path_ + ": " + std::strerror(errno));
  // A server that was stopping may have removed the file since it was opened.
  struct stat opened {};
  if (flock(file, LOCK_EX | LOCK_NB) != 0 || fstat(file, &opened) != 0 ||
      opened.st_nlink == 0) {
    close(file);
    return Failure(kSocketInUse);
  }
  lock_ = file;
  return absl::OkStatus();
}

absl::Status UnixSocket::RemoveIfStale() const {
  struct stat found {};
  if (lstat(path_.c_str(), &found) != 0) {
    return errno == ENOENT ? absl::OkStatus() : Failure(std::strerror(errno));
  }
  if (!S_ISSOCK(found.st_mode)) {
    return Failure("the path exists, and is not a socket");
  }
  const int error = TryConnect(path_);
  if (error == 0 || error == EAGAIN) return Failure(kSocketInUse);
  if (error != ECONNREFUSED) return Failure(std::strerror(error));
  if (unlink(path_.c_str()) != 0) return Failure(std::strerror(errno));
  return absl::OkStatus();
}

absl::Status UnixSocket::Failure(const std::string& cause) const {
  return absl::UnavailableError("cannot listen on unix:" + path_ + ": " +
                                cause);
}

}  // namespace oco::service
