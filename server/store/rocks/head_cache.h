// The heads that were written lately. Every write must compare its learner's
// head, and reading that from RocksDB costs a third of a small write.
#pragma once

#include <cstddef>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/store/rocks/layout.h"

namespace oco::store::rocks {

// Correct only while its owner tells it of every write. Not thread-safe.
class HeadCache {
 public:
  // Null when it is not known. The record has no summary, and is valid until
  // the next call.
  HeadRecord* Find(const std::string& id) {
    const auto found = heads_.find(id);
    return found == heads_.end() ? nullptr : &found->second;
  }

  HeadRecord* Insert(const std::string& id, HeadRecord record) {
    if (heads_.size() >= kCapacity) Clear();
    std::string().swap(record.summary);
    return &(heads_[id] = std::move(record));
  }

  void Clear() { heads_.clear(); }

 private:
  // The default of --max-live-learners. They take about 40 MiB.
  static constexpr size_t kCapacity = 200'000;

  absl::flat_hash_map<std::string, HeadRecord> heads_;
};

}  // namespace oco::store::rocks
