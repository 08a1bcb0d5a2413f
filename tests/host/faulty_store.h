// A real store, with faults that a test turns on and off.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <utility>

#include "server/store/store.h"

namespace oco::host {

// Thread-safe.
class FaultyStore final : public store::Store {
 public:
  struct Faults {
    // Commits wait, as for a slow sync.
    bool stall = false;
    // Scans of hindsight data wait, which keeps a solve running.
    bool stall_scans = false;
    // Commits and probes fail.
    bool fail = false;
    // With `fail`: the commits are applied all the same.
    bool apply = false;
    // Writes that replace a snapshot are too large.
    bool refuse_snapshots = false;
    // Changes what is read of the learner "a".
    std::function<void(store::Stored&)> on_load;
    std::function<void(std::vector<store::Entry>&)> on_scan;
  };

  FaultyStore(store::Store& real, store::Traits traits)
      : real_(real), traits_(traits) {}

  void Set(Faults faults) {
    const std::lock_guard lock(mutex_);
    faults_ = std::move(faults);
    changed_.notify_all();
  }

  // Returns once this many calls are stalled.
  void AwaitStalled(int calls = 1) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return stalled_ >= calls; });
  }

  store::Traits traits() const override { return traits_; }

  void Commit(std::span<store::Write> writes) override {
    const Faults faults = Pass(&Faults::stall);
    if (faults.refuse_snapshots && writes[0].snapshot &&
        writes[0].expected.exists()) {
      writes[0].status = absl::ResourceExhaustedError("too large");
      writes = writes.subspan(1);
    }
    if (!faults.fail || faults.apply) real_.Commit(writes);
    for (store::Write& write : writes) {
      if (faults.fail) write.status = absl::UnavailableError("disk full");
    }
  }

  absl::Status Probe() override {
    return Pass(nullptr).fail ? absl::UnavailableError("disk full")
                              : real_.Probe();
  }

  absl::StatusOr<store::Stored> Load(const std::string& id,
                                     const store::Head& known) override {
    const Faults faults = Pass(nullptr);
    auto stored = real_.Load(id, known);
    if (faults.on_load && id == "a" && stored.ok()) faults.on_load(*stored);
    return stored;
  }

  // As PostgreSQL does, though not in one round trip.
  absl::StatusOr<std::vector<std::optional<store::Stored>>> LoadSmall(
      std::span<const store::Known> learners, int64_t /*max_bytes*/) override {
    std::vector<std::optional<store::Stored>> loaded;
    for (const store::Known& known : learners) {
      absl::StatusOr<store::Stored> stored = Load(known.id, known.head);
      if (!stored.ok()) return stored.status();
      loaded.emplace_back(*std::move(stored));
    }
    return loaded;
  }

  absl::StatusOr<std::vector<store::Entry>> ScanRetained(
      const std::string& id, const store::Head& upto, int64_t after,
      int64_t max_bytes) override {
    const Faults faults = Pass(&Faults::stall_scans);
    auto page = real_.ScanRetained(id, upto, after, max_bytes);
    if (faults.on_scan && id == "a" && page.ok()) faults.on_scan(*page);
    return page;
  }

  absl::StatusOr<store::Head> ReadHead(const std::string& id) override {
    return real_.ReadHead(id);
  }
  absl::StatusOr<std::vector<store::Listing>> List(const std::string& prefix,
                                                   const std::string& after,
                                                   int max_count,
                                                   int64_t max_bytes) override {
    return real_.List(prefix, after, max_count, max_bytes);
  }
  absl::StatusOr<int64_t> Count() override { return real_.Count(); }
  absl::Status Stage(const std::string& id, const std::string& uid,
                     std::vector<store::Entry> entries) override {
    return real_.Stage(id, uid, std::move(entries));
  }
  absl::Status Unstage(const std::string& id, const std::string& uid) override {
    return real_.Unstage(id, uid);
  }
  int64_t resident_bytes() const override {
    return traits_.blocking ? 0 : real_.resident_bytes();
  }

 private:
  // Waits while `gate`, if any, is set, and returns the faults of that moment.
  Faults Pass(bool Faults::*gate) {
    std::unique_lock lock(mutex_);
    if (gate != nullptr && faults_.*gate) {
      ++stalled_;
      changed_.notify_all();
      changed_.wait(lock, [&] { return !(faults_.*gate); });
      --stalled_;
    }
    return faults_;
  }

  store::Store& real_;
  const store::Traits traits_;

  std::mutex mutex_;
  std::condition_variable changed_;
  Faults faults_;
  int stalled_ = 0;
};

}  // namespace oco::host
