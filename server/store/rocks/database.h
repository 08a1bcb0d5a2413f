#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/rocks/directory.h"

namespace rocksdb {
class DB;
class Env;
class WriteBatch;
}  // namespace rocksdb

namespace oco::store::rocks {

// A RocksDB database that loses no acknowledged write, and mends itself.
//
// After a failed write nobody knows what the log holds, so every call is
// UNAVAILABLE until Mend() has reopened the database, which settles it. A
// failed flush or compaction stops only writes. Thread-safe.
class Database {
 public:
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      const std::string& path, std::shared_ptr<rocksdb::FileSystem> files);
  ~Database();

  // Runs `read` while the database cannot close.
  absl::Status Read(const std::function<absl::Status(rocksdb::DB&)>& read);

  // Lets `fill` read and fill a batch while nobody else writes, and then writes
  // and syncs the batch. `bytes` is about its size.
  absl::Status Update(
      size_t bytes,
      const std::function<void(rocksdb::DB&, rocksdb::WriteBatch&)>& fill);

  absl::Status Mend();

  const Directory& directory() const { return *directory_; }

 private:
  class Health;

  Database(std::unique_ptr<Directory> directory,
           const std::shared_ptr<rocksdb::FileSystem>& files);

  absl::Status Reopen();
  absl::Status CheckNothingIsLost();

  const std::unique_ptr<Directory> directory_;
  const std::unique_ptr<rocksdb::Env> env_;
  const std::shared_ptr<Health> health_;

  std::mutex write_mutex_;        // taken before open_mutex_
  std::shared_mutex open_mutex_;  // held alone to replace db_
  std::unique_ptr<rocksdb::DB> db_;
  uint64_t commits_ = 0;
  std::atomic<bool> in_doubt_ = false;  // implies a failure in health_
};

}  // namespace oco::store::rocks
