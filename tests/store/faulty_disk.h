#pragma once

#include <cstdint>
#include <memory>
#include <random>
#include <string>

namespace rocksdb {
class FileSystem;
}

namespace oco::store {

// One real folder, seen through a RocksDB file system that fills up, fails and
// loses power. It remembers what has been synced: a file's bytes by a sync of
// the file, and its name by a sync of the folder. Thread-safe.
class FaultyDisk {
 public:
  // What the folder holds now counts as synced.
  explicit FaultyDisk(const std::string& folder);

  std::shared_ptr<rocksdb::FileSystem> file_system() const;

  // The write that passes this many more bytes is cut short, and fails.
  void SetFreeBytes(int64_t bytes);
  // Syncs fail, though the bytes stay readable.
  void FailSyncs(bool fail);
  // Syncs of logs succeed and do nothing, as if the store had made none.
  void SkipLogSyncs();
  int64_t log_syncs() const;

  // After this many more changes or syncs, all of them fail.
  void CutPowerAfter(int64_t operations);
  bool has_power() const;

  // Leave the folder as a reboot would find it. Close the store first.
  void DropUnsynced();
  // Some of the unsynced sectors survive, in no order, and the first few of the
  // unsynced creations, renames and deletions.
  void TearUnsynced(std::mt19937_64& random);

  class Files;

 private:
  std::shared_ptr<Files> files_;
};

}  // namespace oco::store
