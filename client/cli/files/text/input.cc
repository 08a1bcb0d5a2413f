#include "client/cli/files/text/input.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstdlib>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr int kBlockBytes = 1 << 17;

// Copies the rest of `source` to a file that vanishes when it is closed.
absl::StatusOr<int> Spool(int source, const std::string& name) {
  const char* variable = std::getenv("TMPDIR");
  const std::string folder = variable && *variable ? variable : "/tmp";
  const std::string failure =
      absl::StrCat("cannot copy ", name, " to ", folder, " ($TMPDIR)");
  std::string path = folder + "/oco-XXXXXX";
  const int copy = mkostemp(path.data(), O_CLOEXEC);
  if (copy < 0) return absl::ErrnoToStatus(errno, failure);
  absl::Cleanup discard = [copy] { close(copy); };
  unlink(path.c_str());

  std::vector<char> block(kBlockBytes);
  while (const ssize_t size = read(source, block.data(), block.size())) {
    if (size < 0) return absl::ErrnoToStatus(errno, "cannot read " + name);
    for (ssize_t done = 0; done < size;) {
      const ssize_t written = write(copy, &block[done], size - done);
      if (written < 0) return absl::ErrnoToStatus(errno, failure);
      done += written;
    }
  }
  lseek(copy, 0, SEEK_SET);
  std::move(discard).Cancel();
  return copy;
}

}  // namespace

Input::Input(std::string name, Stream stream, int64_t size,
             OnProgress on_progress)
    : name_(std::move(name)),
      stream_(std::move(stream)),
      size_(size),
      on_progress_(std::move(on_progress)) {}

absl::StatusOr<Input> Input::Open(const std::string& path,
                                  OnProgress on_progress) {
  const std::string name = path == "-" ? "standard input" : path;
  int descriptor = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot open " + name);
  struct stat facts = {};
  if (fstat(descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) {
    const absl::Cleanup finish = [descriptor] { close(descriptor); };
    OCO_ASSIGN_OR_RETURN(descriptor, Spool(descriptor, name));
    fstat(descriptor, &facts);
  }
  Stream stream(gzdopen(descriptor, "rb"), gzclose);
  if (stream == nullptr) {
    close(descriptor);
    return absl::ResourceExhaustedError("no memory to read " + name);
  }
  // zlib skips its own buffer for reads of twice that size.
  gzbuffer(stream.get(), kBlockBytes / 2);
  return Input(name, std::move(stream), facts.st_size, std::move(on_progress));
}

absl::Status Input::Read(std::string& bytes) {
  bytes.resize(kBlockBytes);
  const int size = gzread(stream_.get(), bytes.data(), bytes.size());
  int error = Z_OK;
  gzerror(stream_.get(), &error);
  if (error == Z_ERRNO) {
    return absl::ErrnoToStatus(errno, "cannot read " + name_);
  }
  if (size < 0 || error != Z_OK) {
    return absl::InvalidArgumentError(
        absl::StrCat(name_, ": the gzip data is ",
                     error == Z_BUF_ERROR ? "cut short" : "damaged"));
  }
  bytes.resize(size);
  if (on_progress_ && size_ > 0) {
    on_progress_(static_cast<double>(gzoffset(stream_.get())) / size_);
  }
  return absl::OkStatus();
}

absl::Status Input::Rewind() {
  if (gzrewind(stream_.get()) == 0) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot read " + name_ + " again");
}

}  // namespace oco::files
