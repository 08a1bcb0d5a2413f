#pragma once

#include <memory>

namespace rocksdb {
class FileSystem;
}

namespace oco::store::rocks {

// Wraps a file system so that write-ahead logs are filled with zeros ahead of
// small writes. Syncing such a write then changes neither the file's size nor
// its blocks, which spares the file system's own journal a commit. RocksDB
// reads zeros as the end of a log.
std::shared_ptr<rocksdb::FileSystem> WithPaddedLogs(
    const std::shared_ptr<rocksdb::FileSystem>& base);

}  // namespace oco::store::rocks
