#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace rocksdb {
class FileSystem;
class FSRandomRWFile;
class Status;
}  // namespace rocksdb

namespace oco::store::rocks {

// A data directory, locked against other servers while this object lives, and
// the two files that oco keeps there beside RocksDB's:
//   FORMAT   names the format version. It is called FORMAT.new until the
//            database exists, so that a lost database is never made anew.
//   COMMITS  counts the commits that have been acknowledged. It is written
//            after each sync and is not synced itself, so it may lag but never
//            leads. A log that yields fewer commits is damaged, whereas one
//            that was only cut short by a crash is not.
// Not thread-safe, but for path() and ToStatus().
class DataDirectory {
 public:
  static absl::StatusOr<std::unique_ptr<DataDirectory>> Open(
      const std::string& path, std::shared_ptr<rocksdb::FileSystem> files);
  ~DataDirectory();

  const std::string& path() const { return path_; }

  // Whether the database has yet to be created.
  bool is_new() const { return is_new_; }
  absl::Status MarkCreated();

  uint64_t acknowledged() const { return acknowledged_; }
  void Acknowledge(uint64_t commits);

  // RocksDB's status in the terms of Store, with this directory's name.
  absl::Status ToStatus(const rocksdb::Status& status) const;

 private:
  DataDirectory(std::string path, std::shared_ptr<rocksdb::FileSystem> files);

  std::string Child(const std::string& name) const;
  absl::Status Lock();
  absl::Status CheckFormat();
  absl::Status Claim();
  absl::Status OpenCommits();
  absl::Status Sync(const std::string& directory);

  const std::string path_;
  const std::shared_ptr<rocksdb::FileSystem> files_;
  int lock_ = -1;
  bool is_new_ = false;
  std::unique_ptr<rocksdb::FSRandomRWFile> commits_file_;
  uint64_t acknowledged_ = 0;
};

}  // namespace oco::store::rocks
