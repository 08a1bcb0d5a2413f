#include "server/store/rocks/padded_logs.h"

#include <rocksdb/file_system.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

namespace oco::store::rocks {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

// RocksDB's logs are made of blocks of this size. Padding ends with a block, so
// that its last bytes are never taken for a cut record. For a write larger than
// a block, writing zeros first would cost more than it saves.
constexpr uint64_t kLogBlock = 32 << 10;
constexpr uint64_t kMostPadding = 1 << 20;

class PaddedLog final : public rocksdb::FSWritableFile {
 public:
  explicit PaddedLog(std::unique_ptr<rocksdb::FSRandomRWFile> file)
      : file_(std::move(file)) {}

  using FSWritableFile::Append;
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    IOStatus status = file_->Write(end_, data, options, debug);
    if (status.ok()) end_ += data.size();
    return status;
  }

  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    if (end_ > padded_ && end_ - synced_ < kLogBlock) Pad(options, debug);
    synced_ = end_;
    return file_->Sync(options, debug);
  }

  IOStatus Flush(const IOOptions&, IODebugContext*) override {
    return IOStatus::OK();
  }

  IOStatus Close(const IOOptions& options, IODebugContext* debug) override {
    return file_ ? std::exchange(file_, nullptr)->Close(options, debug)
                 : IOStatus::OK();
  }

  uint64_t GetFileSize(const IOOptions&, IODebugContext*) override {
    return end_;
  }

 private:
  // Doubles a short log. Padding only saves time, so it may fail.
  void Pad(const IOOptions& options, IODebugContext* debug) {
    static constexpr std::array<char, kLogBlock> kZeros{};
    const uint64_t goal = end_ + std::min(end_, kMostPadding);
    for (padded_ = end_; padded_ < goal;) {
      const uint64_t size = kLogBlock - padded_ % kLogBlock;
      if (!file_->Write(padded_, {kZeros.data(), size}, options, debug).ok()) {
        return;
      }
      padded_ += size;
    }
  }

  std::unique_ptr<rocksdb::FSRandomRWFile> file_;
  uint64_t end_ = 0;
  uint64_t synced_ = 0;
  uint64_t padded_ = 0;
};

class PaddedLogFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "PaddedLogFileSystem"; }

  IOStatus NewWritableFile(const std::string& path,
                           const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* result,
                           IODebugContext* debug) override {
    IOStatus status = target()->NewWritableFile(path, options, result, debug);
    if (!status.ok() || !path.ends_with(".log")) return status;
    result->reset();
    std::unique_ptr<rocksdb::FSRandomRWFile> file;
    status = target()->NewRandomRWFile(path, options, &file, debug);
    if (status.ok()) *result = std::make_unique<PaddedLog>(std::move(file));
    return status;
  }
};

}  // namespace

std::shared_ptr<rocksdb::FileSystem> WithPaddedLogs(
    const std::shared_ptr<rocksdb::FileSystem>& base) {
  return std::make_shared<PaddedLogFileSystem>(base);
}

}  // namespace oco::store::rocks
