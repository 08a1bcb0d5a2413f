#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/store.h"

namespace rocksdb {
class FileSystem;
}

namespace oco::store {

// Opens the embedded store in `directory`, which is created if need be and
// stays locked until the store is destroyed. Data that is in use, foreign,
// newer or damaged is refused and left as it is. Tests pass a `file_system`
// that fails or loses power.
absl::StatusOr<std::unique_ptr<Store>> OpenRocksStore(
    const std::string& directory,
    std::shared_ptr<rocksdb::FileSystem> file_system = nullptr);

}  // namespace oco::store
