#include "tests/store/faulty_disk.h"

#include <rocksdb/file_system.h>

#include <algorithm>
#include <functional>
#include <map>
#include <mutex>

#include "tests/store/helpers.h"

namespace oco::store {

using rocksdb::FileOptions;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using rocksdb::Slice;

namespace faulty {

constexpr size_t kSector = 512;

struct Inode {
  bool is_log = false;
  std::string synced;
  std::vector<std::pair<size_t, std::string>> unsynced;  // by offset

  void Keep(size_t offset, std::string_view bytes) {
    synced.resize(std::max(synced.size(), offset + bytes.size()));
    synced.replace(offset, bytes.size(), bytes);
  }

  void Sync() {
    for (const auto& [offset, bytes] : unsynced) Keep(offset, bytes);
    unsynced.clear();
  }

  void Tear(const std::function<bool()>& sector_survives) {
    for (const auto& [offset, bytes] : std::exchange(unsynced, {})) {
      for (size_t done = 0, size = 0; done < bytes.size(); done += size) {
        const size_t at = offset + done;
        size = std::min(kSector - at % kSector, bytes.size() - done);
        if (sector_survives()) Keep(at, bytes.substr(done, size));
      }
    }
  }
};

using Names = std::map<std::string, std::shared_ptr<Inode>>;

// The model that the wrappers below report to.
struct Disk {
  std::mutex mutex;
  std::string folder;
  // As last synced, and then after each change.
  std::vector<Names> names{1};
  int64_t free_bytes = INT64_MAX;
  int64_t operations_left = INT64_MAX;
  int64_t log_syncs = 0;
  bool fail_syncs = false;
  bool skip_log_syncs = false;

  IOStatus Operate(const std::function<IOStatus()>& operation) {
    const std::lock_guard lock(mutex);
    if (operations_left == 0) return IOStatus::IOError("no power");
    --operations_left;
    return operation();
  }

  IOStatus ChangeNames(const std::function<IOStatus()>& really,
                       const std::function<void(Names&)>& change) {
    return Operate([&] {
      IOStatus status = really();
      if (status.ok()) change(names.emplace_back(Names(names.back())));
      return status;
    });
  }

  IOStatus Write(Inode& inode, size_t offset, const Slice& data,
                 const std::function<IOStatus(const Slice&)>& really) {
    return Operate([&] {
      const Slice fits(data.data(), std::min<size_t>(data.size(), free_bytes));
      free_bytes -= static_cast<int64_t>(fits.size());
      inode.unsynced.emplace_back(offset, fits.ToString());
      IOStatus status = really(fits);
      return fits.size() < data.size() ? IOStatus::NoSpace("test") : status;
    });
  }

  IOStatus Sync(Inode& inode) {
    return Operate([&] {
      if (fail_syncs) return IOStatus::IOError("sync failed");
      if (inode.is_log) ++log_syncs;
      if (!inode.is_log || !skip_log_syncs) inode.Sync();
      return IOStatus::OK();
    });
  }

  std::shared_ptr<Inode> Find(const std::string& path) {
    const std::lock_guard lock(mutex);
    return names.back().at(path);
  }

  void Reboot(const Names& surviving,
              const std::function<bool()>& sector_survives) const {
    std::filesystem::remove_all(folder);
    std::filesystem::create_directory(folder);
    for (const auto& [path, inode] : surviving) {
      inode->Tear(sector_survives);
      WriteFile(path, inode->synced);
    }
  }
};

class AppendedFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  AppendedFile(std::unique_ptr<FSWritableFile> file, Disk& disk,
               const std::string& path)
      : FSWritableFileOwnerWrapper(std::move(file)),
        disk_(disk),
        inode_(disk.Find(path)) {}

  IOStatus Append(const Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    return disk_.Write(*inode_, GetFileSize(options, debug), data,
                       [&](const Slice& fits) {
                         return target()->Append(fits, options, debug);
                       });
  }
  IOStatus Append(const Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo&,
                  IODebugContext* debug) override {
    return Append(data, options, debug);
  }
  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    return disk_.Sync(*inode_);
  }
  IOStatus Fsync(const IOOptions&, IODebugContext*) override {
    return disk_.Sync(*inode_);
  }

 private:
  Disk& disk_;
  const std::shared_ptr<Inode> inode_;
};

class OverwrittenFile final : public rocksdb::FSRandomRWFileOwnerWrapper {
 public:
  OverwrittenFile(std::unique_ptr<FSRandomRWFile> file, Disk& disk,
                  const std::string& path)
      : FSRandomRWFileOwnerWrapper(std::move(file)),
        disk_(disk),
        inode_(disk.Find(path)) {}

  IOStatus Write(uint64_t offset, const Slice& data, const IOOptions& options,
                 IODebugContext* debug) override {
    return disk_.Write(*inode_, offset, data, [&](const Slice& fits) {
      return FSRandomRWFileWrapper::Write(offset, fits, options, debug);
    });
  }
  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    return disk_.Sync(*inode_);
  }

 private:
  Disk& disk_;
  const std::shared_ptr<Inode> inode_;
};

class FolderHandle final : public rocksdb::FSDirectory {
 public:
  explicit FolderHandle(Disk& disk) : disk_(disk) {}

  IOStatus Fsync(const IOOptions&, IODebugContext*) override {
    return disk_.Operate([&] {
      disk_.names.erase(disk_.names.begin(), disk_.names.end() - 1);
      return IOStatus::OK();
    });
  }

 private:
  Disk& disk_;
};

}  // namespace faulty

using faulty::AppendedFile, faulty::Disk, faulty::FolderHandle, faulty::Inode,
    faulty::Names, faulty::OverwrittenFile;

class FaultyDisk::Files final : public rocksdb::FileSystemWrapper {
 public:
  Files() : FileSystemWrapper(Default()) {}

  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                           IODebugContext* debug) override {
    IOStatus status = disk.ChangeNames(
        [&] { return target()->NewWritableFile(path, options, file, debug); },
        [&](Names& names) {
          names[path] = std::make_shared<Inode>(Inode{path.ends_with(".log")});
        });
    if (!status.ok()) return status;
    *file = std::make_unique<AppendedFile>(std::move(*file), disk, path);
    return status;
  }

  IOStatus NewRandomRWFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSRandomRWFile>* file,
                           IODebugContext* debug) override {
    IOStatus status = target()->NewRandomRWFile(path, options, file, debug);
    if (!status.ok()) return status;
    *file = std::make_unique<OverwrittenFile>(std::move(*file), disk, path);
    return status;
  }

  IOStatus NewDirectory(const std::string& path, const IOOptions& options,
                        std::unique_ptr<rocksdb::FSDirectory>* handle,
                        IODebugContext* debug) override {
    if (path != disk.folder) {
      return target()->NewDirectory(path, options, handle, debug);
    }
    *handle = std::make_unique<FolderHandle>(disk);
    return IOStatus::OK();
  }

  IOStatus RenameFile(const std::string& from, const std::string& to,
                      const IOOptions& options,
                      IODebugContext* debug) override {
    return disk.ChangeNames(
        [&] { return target()->RenameFile(from, to, options, debug); },
        [&](Names& names) { names[to] = names.extract(from).mapped(); });
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options,
                      IODebugContext* debug) override {
    return disk.ChangeNames(
        [&] { return target()->DeleteFile(path, options, debug); },
        [&](Names& names) { names.erase(path); });
  }

  Disk disk;
};

FaultyDisk::FaultyDisk(const std::string& folder)
    : files_(std::make_shared<Files>()) {
  files_->disk.folder = folder;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    files_->disk.names[0][file.path()] =
        std::make_shared<Inode>(Inode{.synced = ReadFile(file)});
  }
}

std::shared_ptr<rocksdb::FileSystem> FaultyDisk::file_system() const {
  return files_;
}

void FaultyDisk::SetFreeBytes(int64_t bytes) {
  const std::lock_guard lock(files_->disk.mutex);
  files_->disk.free_bytes = bytes;
}

void FaultyDisk::FailSyncs(bool fail) {
  const std::lock_guard lock(files_->disk.mutex);
  files_->disk.fail_syncs = fail;
}

void FaultyDisk::SkipLogSyncs() {
  const std::lock_guard lock(files_->disk.mutex);
  files_->disk.skip_log_syncs = true;
}

int64_t FaultyDisk::log_syncs() const {
  const std::lock_guard lock(files_->disk.mutex);
  return files_->disk.log_syncs;
}

void FaultyDisk::CutPowerAfter(int64_t operations) {
  const std::lock_guard lock(files_->disk.mutex);
  files_->disk.operations_left = operations;
}

bool FaultyDisk::has_power() const {
  const std::lock_guard lock(files_->disk.mutex);
  return files_->disk.operations_left > 0;
}

void FaultyDisk::DropUnsynced() {
  files_->disk.Reboot(files_->disk.names.front(), [] { return false; });
}

void FaultyDisk::TearUnsynced(std::mt19937_64& random) {
  const std::vector<Names>& names = files_->disk.names;
  const uint64_t percent = random() % 101;
  files_->disk.Reboot(names[random() % names.size()],
                      [&] { return random() % 100 < percent; });
}

}  // namespace oco::store
