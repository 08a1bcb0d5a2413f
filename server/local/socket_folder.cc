#include "server/local/socket_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace oco::local {
namespace {

namespace fs = std::filesystem;

Descriptor OpenFolder(const std::string& path) {
  return Descriptor(
      open(path.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
}

// An address is a URI, in which other bytes may have a meaning.
bool IsPlain(char byte) {
  return absl::ascii_isalnum(byte) || byte == '/' || byte == '.' ||
         byte == '-' || byte == '_';
}

}  // namespace

absl::StatusOr<SocketFolder> SocketFolder::In(const std::string& data_dir) {
  const auto refuse = [&](const std::string& cause) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot use ", data_dir, " as the data directory: ", cause));
  };
  std::error_code error;
  fs::create_directories(data_dir, error);
  if (error) return refuse(error.message());
  const std::string path = fs::canonical(data_dir, error) / ".oco-local";
  if (error) return refuse(error.message());

  // Another user's folder is empty, and so can go, once that server has left.
  struct stat info {};
  if (lstat(path.c_str(), &info) == 0 && info.st_uid != geteuid() &&
      rmdir(path.c_str()) != 0) {
    return refuse(
        absl::StrCat("another user is using it. If not, remove ", path));
  }
  if (mkdir(path.c_str(), S_IRWXU) != 0 && errno != EEXIST) {
    return refuse(std::generic_category().message(errno));
  }
  Descriptor folder = OpenFolder(path);
  // A copy of the directory may have lost the mode, and some file systems
  // cannot keep one.
  fchmod(folder.get(), S_IRWXU);
  if (fstat(folder.get(), &info) != 0 || info.st_uid != geteuid() ||
      (info.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    return refuse(path + " cannot be made a folder that only you can enter");
  }
  return SocketFolder(path, std::move(folder));
}

absl::StatusOr<SocketFolder> SocketFolder::Temporary() {
  std::error_code error;
  const fs::path parent = fs::temp_directory_path(error);
  std::string path =
      fs::absolute(error ? "/tmp" : parent, error) / "oco-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) {
    return absl::ErrnoToStatus(errno, "cannot make " + path);
  }
  return SocketFolder(path, OpenFolder(path));
}

std::string SocketFolder::Socket(const char* name) const {
  return absl::StrCat("/proc/self/fd/", folder_.get(), "/", name);
}

std::string SocketFolder::Address(const char* name) const {
  const std::string direct = absl::StrCat(path_, "/", name);
  if (direct.size() < sizeof(sockaddr_un::sun_path) &&
      std::ranges::all_of(direct, IsPlain)) {
    return "unix:" + direct;
  }
  return absl::StrCat("unix:/proc/", getpid(), "/fd/", folder_.get(), "/",
                      name);
}

Descriptor SocketFolder::Lock() const {
  Descriptor lock(
      openat(folder_.get(), ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  while (flock(lock.get(), LOCK_EX) != 0 && errno == EINTR) {
  }
  return lock;
}

}  // namespace oco::local
