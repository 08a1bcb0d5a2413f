#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/mutex.h"
#include "common/shared_mutex.h"
#include "server/store/rocks/data_directory.h"

namespace rocksdb {
class DB;
class Env;
class WriteBatch;
}  // namespace rocksdb

namespace oco::store::rocks {

// A RocksDB database that loses no acknowledged write, and recovers from
// failures.
//
// After a failed write nobody knows what the log holds, so every call is
// UNAVAILABLE until Recover() has reopened the database, which decides it. A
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

  absl::Status Recover();

  const DataDirectory& directory() const { return *directory_; }

 private:
  class FailureListener;

  Database(std::unique_ptr<DataDirectory> directory,
           const std::shared_ptr<rocksdb::FileSystem>& files);

  absl::Status Reopen() OCO_REQUIRES(write_mutex_, open_mutex_);
  absl::Status CheckNothingIsLost() OCO_REQUIRES(write_mutex_);

  const std::unique_ptr<DataDirectory> directory_;
  const std::unique_ptr<rocksdb::Env> env_;
  const std::shared_ptr<FailureListener> failure_;

  Mutex write_mutex_;       // taken before open_mutex_
  SharedMutex open_mutex_;  // held exclusively only to replace db_
  std::unique_ptr<rocksdb::DB> db_ OCO_GUARDED_BY(open_mutex_);
  uint64_t commits_ OCO_GUARDED_BY(write_mutex_) = 0;
  std::atomic<bool> in_doubt_ = false;  // implies a failure in failure_
};

}  // namespace oco::store::rocks
