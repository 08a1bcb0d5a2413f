// Where learners are kept. A store sees only opaque bytes: checksums, versions
// and meaning belong to the host (docs/storage.md).
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace oco::store {

// Which incarnation of a learner the store holds, and how far it has come.
struct Head {
  std::string uid;       // printable ASCII; empty when there is no learner
  int64_t position = 0;  // of the latest entry, even after that is truncated

  bool exists() const { return !uid.empty(); }
  bool operator==(const Head&) const = default;
};

// One accepted request. Positions start at 1.
struct Entry {
  int64_t position = 0;
  std::string data;       // up to the size of a request
  bool retained = false;  // hindsight data, which outlives snapshots
};

// The state after the entry at `position`.
struct Snapshot {
  int64_t position = 0;
  std::string data;  // up to 2 GiB
};

// One learner's part of a commit, applied wholly or not at all.
struct Write {
  std::string id;
  // Absent: creates the learner, with a snapshot, a label, and whatever was
  // staged under `next.uid`.
  Head expected;
  // Absent: deletes the learner and all its data. The rest is then empty.
  Head next;
  // Rising, above `expected.position` and up to `next.position`.
  std::vector<Entry> entries;
  // Replaces the last one, and removes the entries up to its position that are
  // not retained, those of this write included.
  std::optional<Snapshot> snapshot;
  // For listings. The summary is tiny and replaced by every write; the label
  // may be as large as a request, and is replaced only when set.
  std::string summary;
  std::optional<std::string> label;

  // Set by Commit. ABORTED: the head was not `expected`. After UNAVAILABLE the
  // write may have been applied, or may yet be. After any other error it
  // certainly has not.
  absl::Status status;
};

// One consistent view of a learner.
struct Stored {
  Head head;            // when absent, so is the rest
  std::string summary;  // as written with the head
  std::optional<Snapshot> snapshot;
  std::vector<Entry> entries;  // retained or not, in order, up to the head
};

// What a reader has of a learner already. The head is absent if it has nothing.
struct Known {
  std::string id;
  Head head;
};

struct Listing {
  std::string id;
  Head head;
  std::string summary;
  std::string label;
  absl::Status status;  // why only `id` could be read
};

struct Traits {
  // Other processes write too, so a head may move at any time.
  bool shared = false;
  // Calls wait for a disk or a network. Otherwise they take microseconds.
  bool blocking = true;
  // How many calls of Commit at once are worth making.
  int committers = 1;
};

// Thread-safe and blocking. Reads see every commit that has returned, and only
// what is durable. Errors are UNAVAILABLE when the store does not work now,
// DATA_LOSS when it is damaged, and FAILED_PRECONDITION when it is too new.
class Store {
 public:
  virtual ~Store() = default;

  virtual Traits traits() const = 0;

  // Applies each write whose head is as expected, with one sync for all, and
  // sets each status. Ids differ within a call. May move data out of entries,
  // snapshots, summaries and labels.
  virtual void Commit(std::span<Write> writes) = 0;

  virtual absl::StatusOr<Head> ReadHead(const std::string& id) = 0;

  // The snapshot and the entries after it. When `known` has the same uid and is
  // not behind the snapshot: no snapshot, and only the entries after `known`.
  virtual absl::StatusOr<Stored> Load(const std::string& id,
                                      const Head& known) = 0;

  // Load for many learners in one round trip, with a result for each. It leaves
  // out any that would take more than `max_bytes`, which the caller then loads
  // one by one. A store that has no round trips may leave out all.
  virtual absl::StatusOr<std::vector<std::optional<Stored>>> LoadSmall(
      std::span<const Known> learners, int64_t /*max_bytes*/) {
    return std::vector<std::optional<Stored>>(learners.size());
  }

  // The first retained entries in (after, upto.position] of `upto.uid`, in
  // order: at least one if there is any, and no more once `max_bytes` is
  // reached. Empty when that incarnation is gone.
  virtual absl::StatusOr<std::vector<Entry>> ScanRetained(
      const std::string& id, const Head& upto, int64_t after,
      int64_t max_bytes) = 0;

  // The first learners whose ids start with `prefix` and follow `after`, in
  // byte order: at least one if there is any, at most `max_count`, and no more
  // once their labels reach `max_bytes`.
  virtual absl::StatusOr<std::vector<Listing>> List(const std::string& prefix,
                                                    const std::string& after,
                                                    int max_count,
                                                    int64_t max_bytes) = 0;

  // The number of learners. Called at the start, and on a shared store every
  // few seconds while learners are being created.
  virtual absl::StatusOr<int64_t> Count() = 0;

  // Keeps retained entries, unseen and without regard to any learner that now
  // has `id`, for a write that will create (id, uid) and make them durable. The
  // store itself clears what a crashed process left staged.
  virtual absl::Status Stage(const std::string& id, const std::string& uid,
                             std::vector<Entry> entries) = 0;
  // Removes what was staged. Does nothing if (id, uid) has been created.
  virtual absl::Status Unstage(const std::string& id,
                               const std::string& uid) = 0;

  // OK when a write would work now. Tries to recover first, by reopening
  // or reconnecting. Called about once a second while the store is failing, and
  // always on a shared store.
  virtual absl::Status Probe() = 0;

  // The learners' data that lives in this process's memory. O(1).
  virtual int64_t resident_bytes() const { return 0; }
};

}  // namespace oco::store
