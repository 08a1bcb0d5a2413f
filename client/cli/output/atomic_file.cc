#include "client/cli/output/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "oco/client.h"

namespace oco::cli {
namespace {

constexpr char kDescriptors[] = "/proc/self/fd/";

absl::Status CannotWrite(const std::filesystem::path& path, int error) {
  if (error == EEXIST) {
    return absl::AlreadyExistsError(
        absl::StrCat(path.string(), " exists; --overwrite replaces it"));
  }
  return absl::FailedPreconditionError(
      absl::StrCat("cannot write ", path.string(), ": ", std::strerror(error)));
}

std::filesystem::path FolderOf(const std::filesystem::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

// Where the system allows, the file gets its name only in NameTemporary, so
// that an interrupted command leaves nothing behind.
int OpenTemporary(const std::filesystem::path& name, mode_t mode) {
  if (access(kDescriptors, X_OK) == 0) {
    const int descriptor =
        open(FolderOf(name).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (descriptor >= 0) return descriptor;
  }
  return open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

int NameTemporary(int descriptor, const std::filesystem::path& name) {
  if (access(name.c_str(), F_OK) == 0) return 0;
  return linkat(AT_FDCWD, absl::StrCat(kDescriptors, descriptor).c_str(),
                AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW);
}

// Fails with EEXIST even if `to` appears at the last moment.
int RenameUnlessTaken(const char* from, const char* to) {
  if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) return 0;
  // NFS, for one, lacks the flag.
  if (errno != EINVAL && errno != ENOSYS) return -1;
  return link(from, to) == 0 ? unlink(from) : -1;
}

// A new name survives a power loss only once its folder is synced.
absl::Status SyncFolderOf(const std::filesystem::path& path) {
  const std::filesystem::path folder = FolderOf(path);
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return CannotWrite(folder, errno);
  const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  close(descriptor);
  return error == 0 ? absl::OkStatus() : CannotWrite(folder, error);
}

}  // namespace

absl::StatusOr<std::unique_ptr<AtomicFile>> AtomicFile::Create(
    const std::filesystem::path& path, Existing existing) {
  std::filesystem::path destination = path;
  std::filesystem::path temporary;
  struct stat old = {};
  const bool exists = stat(path.c_str(), &old) == 0;
  int descriptor = -1;
  if (path == "-") {
    descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  } else if (exists && !S_ISREG(old.st_mode)) {
    descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (exists && existing == Existing::kRefuse) {
    return CannotWrite(path, EEXIST);
  } else {
    // A replacement goes where a link points, and keeps the permissions.
    std::error_code error;
    if (exists) destination = std::filesystem::canonical(path, error);
    if (error) return CannotWrite(path, error.value());
    temporary = destination.parent_path() / (".oco-" + client::NewId());
    descriptor = OpenTemporary(temporary, exists ? old.st_mode & 0777 : 0666);
  }
  if (descriptor < 0) return CannotWrite(path, errno);
  return std::unique_ptr<AtomicFile>(new AtomicFile(
      std::move(destination), std::move(temporary), existing, descriptor));
}

AtomicFile::AtomicFile(std::filesystem::path path,
                       std::filesystem::path temporary, Existing existing,
                       int descriptor)
    : path_(std::move(path)),
      temporary_(std::move(temporary)),
      existing_(existing),
      descriptor_(descriptor) {}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

absl::Status AtomicFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return CannotWrite(path_, errno);
    if (written > 0) bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

absl::Status AtomicFile::Commit() {
  if (temporary_.empty()) return absl::OkStatus();
  if (NameTemporary(descriptor_, temporary_) != 0 || fsync(descriptor_) != 0) {
    return CannotWrite(path_, errno);
  }
  const int result = existing_ == Existing::kReplace
                         ? std::rename(temporary_.c_str(), path_.c_str())
                         : RenameUnlessTaken(temporary_.c_str(), path_.c_str());
  if (result != 0) return CannotWrite(path_, errno);
  temporary_.clear();
  return SyncFolderOf(path_);
}

bool IsSameFile(const std::string& a, const std::string& b) {
  if (a.empty() || b.empty()) return false;
  if (a == "-" || b == "-") return a == b;
  std::error_code ignored;
  // A file that is yet to be written can be known only by its folder and name.
  return a == b || std::filesystem::equivalent(a, b, ignored) ||
         (std::filesystem::path(a).filename() ==
              std::filesystem::path(b).filename() &&
          std::filesystem::equivalent(FolderOf(a), FolderOf(b), ignored));
}

}  // namespace oco::cli
