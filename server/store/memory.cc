#include "server/store/memory.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <utility>

#include "common/debug_check.h"
#include "common/mutex.h"
#include "server/store/common.h"

namespace oco::store {
namespace {

// Entries in order of position.
class EntryList {
 public:
  void Append(Entry entry) {
    bytes_ += SizeOf(entry);
    entries_.push_back(std::move(entry));
  }

  void DropThrough(int64_t position) {
    const auto end = entries_.end() - std::ssize(After(position));
    for (auto it = entries_.begin(); it != end; ++it) bytes_ -= SizeOf(*it);
    entries_.erase(entries_.begin(), end);
  }

  std::span<const Entry> After(int64_t position) const {
    return {std::ranges::upper_bound(entries_, position, {}, &Entry::position),
            entries_.end()};
  }

  int64_t bytes() const { return bytes_; }

 private:
  static int64_t SizeOf(const Entry& entry) {
    return sizeof(Entry) + entry.data.size();
  }

  std::vector<Entry> entries_;
  int64_t bytes_ = 0;
};

struct MemoryLearner {
  Head head;
  Snapshot snapshot;
  EntryList journal;
  EntryList retained;
  std::string summary;
  std::string label;

  void Apply(Write& write) {
    head = write.next;
    summary = std::move(write.summary);
    if (write.label) label = std::move(*write.label);
    for (Entry& entry : write.entries) {
      (entry.retained ? retained : journal).Append(std::move(entry));
    }
    if (write.snapshot) {
      snapshot = std::move(*write.snapshot);
      journal.DropThrough(snapshot.position);
    }
  }

  int64_t bytes() const {
    return sizeof(MemoryLearner) + snapshot.data.size() + journal.bytes() +
           retained.bytes() + summary.size() + label.size();
  }
};

class MemoryStore final : public Store {
 public:
  Traits traits() const override { return {.blocking = false}; }

  void Commit(std::span<Write> writes) override {
    const MutexLock lock(mutex_);
    for (Write& write : writes) write.status = Apply(write);
  }

  absl::StatusOr<Head> ReadHead(const std::string& id) override {
    const MutexLock lock(mutex_);
    const MemoryLearner* learner = Find(id);
    return learner != nullptr ? learner->head : Head{};
  }

  absl::StatusOr<Stored> Load(const std::string& id,
                              const Head& known) override {
    const MutexLock lock(mutex_);
    const MemoryLearner* learner = Find(id);
    if (learner == nullptr) return Stored{};
    Stored stored{.head = learner->head, .summary = learner->summary};
    int64_t after = known.position;
    if (!CanCatchUp(known, learner->head, learner->snapshot.position)) {
      stored.snapshot = learner->snapshot;
      after = learner->snapshot.position;
    }
    for (const EntryList* list : {&learner->journal, &learner->retained}) {
      std::ranges::copy(list->After(after), std::back_inserter(stored.entries));
    }
    SortByPosition(stored.entries);
    return stored;
  }

  absl::StatusOr<std::vector<Entry>> ScanRetained(const std::string& id,
                                                  const Head& upto,
                                                  int64_t after,
                                                  int64_t max_bytes) override {
    const MutexLock lock(mutex_);
    std::vector<Entry> page;
    const MemoryLearner* learner = Find(id);
    if (learner == nullptr || learner->head.uid != upto.uid) return page;
    for (const Entry& entry : learner->retained.After(after)) {
      if (entry.position > upto.position) break;
      page.push_back(entry);
      max_bytes -= std::ssize(entry.data);
      if (max_bytes <= 0) break;
    }
    return page;
  }

  absl::StatusOr<std::vector<Listing>> List(const std::string& prefix,
                                            const std::string& after,
                                            int max_count,
                                            int64_t max_bytes) override {
    const MutexLock lock(mutex_);
    std::vector<Listing> page;
    auto it = after < prefix ? learners_.lower_bound(prefix)
                             : learners_.upper_bound(after);
    for (; it != learners_.end() && it->first.starts_with(prefix); ++it) {
      const auto& [id, learner] = *it;
      page.push_back({id, learner.head, learner.summary, learner.label});
      max_bytes -= std::ssize(learner.label);
      if (max_bytes <= 0 || std::ssize(page) >= max_count) break;
    }
    return page;
  }

  absl::StatusOr<int64_t> Count() override {
    const MutexLock lock(mutex_);
    return std::ssize(learners_);
  }

  absl::Status Stage(const std::string& id, const std::string& uid,
                     std::vector<Entry> entries) override {
    const MutexLock lock(mutex_);
    EntryList& staged = staged_[{id, uid}];
    const int64_t before = staged.bytes();
    for (Entry& entry : entries) {
      entry.retained = true;
      staged.Append(std::move(entry));
    }
    bytes_ += staged.bytes() - before;
    return absl::OkStatus();
  }

  absl::Status Unstage(const std::string& id, const std::string& uid) override {
    const MutexLock lock(mutex_);
    TakeStaged(id, uid);
    return absl::OkStatus();
  }

  absl::Status Probe() override { return absl::OkStatus(); }

  int64_t resident_bytes() const override { return bytes_; }

 private:
  MemoryLearner* Find(const std::string& id) OCO_REQUIRES(mutex_) {
    const auto it = learners_.find(id);
    return it == learners_.end() ? nullptr : &it->second;
  }

  EntryList TakeStaged(const std::string& id, const std::string& uid)
      OCO_REQUIRES(mutex_) {
    auto node = staged_.extract({id, uid});
    if (!node) return {};
    bytes_ -= node.mapped().bytes();
    return std::move(node.mapped());
  }

  absl::Status Apply(Write& write) OCO_REQUIRES(mutex_) {
    OCO_DCHECK(HasOrderedEntries(write));
    MemoryLearner* learner = Find(write.id);
    const bool as_expected = learner != nullptr
                                 ? learner->head == write.expected
                                 : !write.expected.exists();
    if (!as_expected) return HeadMoved(write);

    int64_t growth = learner != nullptr ? -learner->bytes() : 0;
    if (write.next.exists()) {
      if (learner == nullptr) {
        learner = &learners_[write.id];
        learner->retained = TakeStaged(write.id, write.next.uid);
      }
      learner->Apply(write);
      growth += learner->bytes();
    } else {
      learners_.erase(write.id);
    }
    bytes_ += growth;
    return absl::OkStatus();
  }

  Mutex mutex_;
  std::map<std::string, MemoryLearner> learners_ OCO_GUARDED_BY(mutex_);
  std::map<std::pair<std::string, std::string>, EntryList> staged_
      OCO_GUARDED_BY(mutex_);
  std::atomic<int64_t> bytes_ = 0;
};

}  // namespace

std::unique_ptr<Store> MakeMemoryStore() {
  return std::make_unique<MemoryStore>();
}

}  // namespace oco::store
