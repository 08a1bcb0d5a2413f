#include "server/store/rocks/data_directory.h"

#include <fcntl.h>
#include <rocksdb/file_system.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <filesystem>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "common/status_macros.h"
#include "server/store/common.h"

namespace oco::store::rocks {
namespace {

constexpr int kFormatVersion = 1;
constexpr char kFormatHeading[] = "oco data directory, format ";
constexpr char kFormatFile[] = "FORMAT";
constexpr char kNewFormatFile[] = "FORMAT.new";
constexpr char kCommitsFile[] = "COMMITS";

// Whether RocksDB or oco would read, replace or delete a file of this name.
bool IsDatabaseFile(const std::string& name) {
  const size_t digits = name.find_first_not_of("0123456789");
  const bool numbered = digits > 0 && digits != std::string::npos &&
                        name[digits] == '.';  // such as 000004.log
  return numbered || name == "CURRENT" || name == "IDENTITY" ||
         name == kCommitsFile || name.starts_with("MANIFEST-") ||
         name.starts_with("OPTIONS-") || name.starts_with("LOG.old");
}

// The count and its complement, which exposes a torn or damaged file.
std::string EncodeCommits(uint64_t commits) {
  std::string bytes;
  AppendBigEndian(bytes, commits);
  AppendBigEndian(bytes, ~commits);
  return bytes;
}

// A killed server's sockets may close before its lock is freed, so the server
// that replaces it waits a moment. On failure errno has the cause.
bool AwaitLock(int descriptor) {
  constexpr int kAttempts = 100;
  for (int attempt = 1; flock(descriptor, LOCK_EX | LOCK_NB) != 0; ++attempt) {
    if (errno != EWOULDBLOCK || attempt == kAttempts) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return true;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DataDirectory>> DataDirectory::Open(
    const std::string& path, std::shared_ptr<rocksdb::FileSystem> files) {
  std::unique_ptr<DataDirectory> directory(
      new DataDirectory(path, std::move(files)));
  OCO_RETURN_IF_ERROR(directory->Lock());
  OCO_RETURN_IF_ERROR(directory->CheckFormat());
  OCO_RETURN_IF_ERROR(directory->OpenCommits());
  return directory;
}

DataDirectory::DataDirectory(std::string path,
                             std::shared_ptr<rocksdb::FileSystem> files)
    : path_(std::move(path)), files_(std::move(files)) {}

DataDirectory::~DataDirectory() {
  if (commits_file_) commits_file_->Sync({}, nullptr).PermitUncheckedError();
  if (lock_ >= 0) close(lock_);
}

std::string DataDirectory::Child(const std::string& name) const {
  return path_ + "/" + name;
}

// RocksDB's own lock would lapse each time that the database is reopened.
absl::Status DataDirectory::Lock() {
  std::error_code error;
  std::filesystem::create_directories(path_, error);
  if (!error) {
    lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock_ >= 0 && AwaitLock(lock_)) return absl::OkStatus();
    error.assign(errno, std::generic_category());
  }
  if (error == std::errc::operation_would_block) {
    return absl::FailedPreconditionError(absl::StrCat(
        "data directory ", path_,
        " is in use by another oco-server; stop that one, or choose another "
        "--data-dir"));
  }
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot use ", path_, " as the data directory: ", error.message()));
}

absl::Status DataDirectory::CheckFormat() {
  const std::string file = Child(kFormatFile);
  if (files_->FileExists(file, {}, nullptr).IsNotFound()) return Claim();
  std::string text;
  OCO_RETURN_IF_ERROR(
      ToStatus(rocksdb::ReadFileToString(files_.get(), file, &text)));
  absl::string_view rest = text;
  int version = 0;
  if (!absl::ConsumePrefix(&rest, kFormatHeading) ||
      !absl::SimpleAtoi(rest, &version) || version < 1) {
    return absl::DataLossError(absl::StrCat(
        file, " is damaged or is not oco's; nothing has been changed"));
  }
  if (version > kFormatVersion) {
    return absl::FailedPreconditionError(
        absl::StrCat("data directory ", path_, " has format ", version,
                     ", newer than format ", kFormatVersion,
                     " that this oco-server reads; use a newer oco-server"));
  }
  return absl::OkStatus();
}

absl::Status DataDirectory::Claim() {
  is_new_ = true;
  const std::string claim = Child(kNewFormatFile);
  if (files_->FileExists(claim, {}, nullptr).IsNotFound()) {
    std::vector<std::string> names;
    OCO_RETURN_IF_ERROR(
        ToStatus(files_->GetChildren(path_, {}, &names, nullptr)));
    const auto foreign = std::ranges::find_if(names, IsDatabaseFile);
    if (foreign != names.end()) {
      return absl::FailedPreconditionError(absl::StrCat(
          path_, " is not an oco data directory: it holds ", *foreign,
          " but no ", kFormatFile, " file; nothing has been changed"));
    }
  }
  OCO_RETURN_IF_ERROR(ToStatus(rocksdb::WriteStringToFile(
      files_.get(), absl::StrCat(kFormatHeading, kFormatVersion, "\n"), claim,
      /*should_sync=*/true)));
  // The directory's own name must outlive a power loss too. A parent that
  // cannot be read is one that somebody else made and synced.
  Sync(Child("..")).IgnoreError();
  return Sync(path_);
}

absl::Status DataDirectory::MarkCreated() {
  OCO_RETURN_IF_ERROR(ToStatus(files_->RenameFile(
      Child(kNewFormatFile), Child(kFormatFile), {}, nullptr)));
  is_new_ = false;
  return Sync(path_);
}

absl::Status DataDirectory::OpenCommits() {
  const std::string file = Child(kCommitsFile);
  std::string bytes;
  if (files_->FileExists(file, {}, nullptr).IsNotFound()) {
    OCO_RETURN_IF_ERROR(ToStatus(
        rocksdb::WriteStringToFile(files_.get(), EncodeCommits(0), file)));
  }
  OCO_RETURN_IF_ERROR(
      ToStatus(rocksdb::ReadFileToString(files_.get(), file, &bytes)));
  const uint64_t commits = ReadBigEndian(bytes.substr(0, 8));
  if (bytes == EncodeCommits(commits)) acknowledged_ = commits;
  return ToStatus(files_->NewRandomRWFile(file, {}, &commits_file_, nullptr));
}

void DataDirectory::Acknowledge(uint64_t commits) {
  acknowledged_ = commits;
  // A count that lags is still true.
  commits_file_->Write(0, EncodeCommits(commits), {}, nullptr)
      .PermitUncheckedError();
}

absl::Status DataDirectory::Sync(const std::string& directory) {
  std::unique_ptr<rocksdb::FSDirectory> handle;
  OCO_RETURN_IF_ERROR(
      ToStatus(files_->NewDirectory(directory, {}, &handle, nullptr)));
  return ToStatus(handle->Fsync({}, nullptr));
}

absl::Status DataDirectory::ToStatus(const rocksdb::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  const auto describe = [&](const char* problem) {
    return absl::StrCat("data directory ", path_, " ", problem, ": ",
                        status.ToString());
  };
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound() ||
      status.IsInvalidArgument()) {
    return absl::DataLossError(describe("is damaged"));
  }
  if (status.IsNotSupported()) {
    return absl::FailedPreconditionError(
        describe("is in a format that this RocksDB cannot read"));
  }
  return absl::UnavailableError(
      describe(status.IsNoSpace() ? "is on a full disk" : "has failed"));
}

}  // namespace oco::store::rocks
