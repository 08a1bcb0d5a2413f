#include "server/store/rocks/write_buffer.h"

#include <endian.h>
#include <rocksdb/memtablerep.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "common/mutex.h"

namespace oco::store::rocks {
namespace {

// An entry that waits for its insertion. The order of insertions affects only
// their speed, so the start of the key is enough to sort by.
struct PendingEntry {
  PendingEntry(const rocksdb::Slice& key, rocksdb::KeyHandle its_handle)
      : handle(its_handle) {
    std::memcpy(start.data(), key.data(), std::min(key.size(), sizeof(start)));
    for (uint64_t& word : start) word = be64toh(word);
  }

  std::array<uint64_t, 4> start = {};
  rocksdb::KeyHandle handle;
};

// It takes one writer at a time, and any number of readers.
class LazySkipList final : public rocksdb::MemTableRep {
 public:
  LazySkipList(const KeyComparator& comparator, rocksdb::Allocator* allocator,
               rocksdb::Logger* logger)
      : MemTableRep(allocator),
        comparator_(comparator),
        list_(rocksdb::SkipListFactory().CreateMemTableRep(
            comparator, allocator, nullptr, logger)) {}

  rocksdb::KeyHandle Allocate(size_t size, char** entry) override {
    const rocksdb::KeyHandle handle = list_->Allocate(size, entry);
    entry_ = *entry;
    return handle;
  }

  void Insert(rocksdb::KeyHandle handle) override {
    if (std::exchange(empty_, false)) {
      // This allocates the hint. A reader must not, since RocksDB counts on a
      // full buffer's memory staying as it is.
      const MutexLock lock(insertion_mutex_);
      return list_->InsertWithHint(handle, &hint_);
    }
    const MutexLock lock(pending_mutex_);
    pending_.emplace_back(comparator_.decode_key(entry_), handle);
  }

  bool Contains(const char* key) const override {
    return UpToDate().Contains(key);
  }
  void Get(const rocksdb::LookupKey& key, void* argument,
           bool (*visit)(void*, const char*)) override {
    UpToDate().Get(key, argument, visit);
  }
  // An iterator reads a snapshot, so it needs no entry that comes later.
  Iterator* GetIterator(rocksdb::Arena* arena) override {
    return UpToDate().GetIterator(arena);
  }
  size_t ApproximateMemoryUsage() override {
    return list_->ApproximateMemoryUsage();
  }

 private:
  MemTableRep& UpToDate() const {
    const MutexLock inserting(insertion_mutex_);
    std::vector<PendingEntry> entries;
    {
      const MutexLock lock(pending_mutex_);
      if (!pending_.empty()) entries.swap(pending_);
    }
    std::ranges::stable_sort(entries, {}, &PendingEntry::start);
    for (size_t i = 0; i < entries.size(); ++i) {
      if (i + 8 < entries.size()) __builtin_prefetch(entries[i + 8].handle);
      list_->InsertWithHint(entries[i].handle, &hint_);
    }
    return *list_;
  }

  const KeyComparator& comparator_;
  const std::unique_ptr<MemTableRep> list_;
  // Only the writer touches these two.
  const char* entry_ = nullptr;  // allocated last, and so inserted next
  bool empty_ = true;

  mutable Mutex insertion_mutex_;  // taken first
  mutable void* hint_ OCO_GUARDED_BY(insertion_mutex_) = nullptr;
  mutable Mutex pending_mutex_;
  mutable std::vector<PendingEntry> pending_ OCO_GUARDED_BY(pending_mutex_);
};

// It keeps the plain list's name, which RocksDB writes into the directory.
class LazySkipListFactory final : public rocksdb::SkipListFactory {
 public:
  using SkipListFactory::CreateMemTableRep;
  rocksdb::MemTableRep* CreateMemTableRep(
      const rocksdb::MemTableRep::KeyComparator& comparator,
      rocksdb::Allocator* allocator, const rocksdb::SliceTransform* /*prefix*/,
      rocksdb::Logger* logger) override {
    return new LazySkipList(comparator, allocator, logger);
  }
  bool IsInsertConcurrentlySupported() const override { return false; }
  bool CanHandleDuplicatedKey() const override { return false; }
};

}  // namespace

std::shared_ptr<rocksdb::MemTableRepFactory> MakeWriteBufferFactory() {
  return std::make_shared<LazySkipListFactory>();
}

}  // namespace oco::store::rocks
