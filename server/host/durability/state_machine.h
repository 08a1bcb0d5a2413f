// What the host needs of anything that it keeps. Ordering, the journal,
// recovery, eviction, listing and export use this interface alone.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "oco/stored/v1/journal.pb.h"
#include "server/host/api/options.h"
#include "server/host/durability/journal.h"
#include "server/host/durability/retries.h"

namespace oco::host {

// Deterministic: a snapshot and the entries after it always give the same
// state. Each kind takes new requests by methods of its own, and appends an
// entry for each change that it accepts. Not thread-safe.
class StateMachine {
 public:
  virtual ~StateMachine() = default;

  // Applies an entry again, whatever today's limits are, and notes in `journal`
  // and `retries` what it noted the first time. May move data out of `entry`.
  virtual absl::Status Replay(stored::v1::Entry& entry, Journal& journal,
                              Retries& retries) = 0;
  // Checks a retained entry that comes from an import, and so is not replayed.
  virtual absl::Status CheckRetained(const stored::v1::Entry& entry) const = 0;

  // Fills the snapshot's field for this kind of machine.
  virtual void Save(stored::v1::Snapshot& snapshot) const = 0;
  // The sealed record that a listing reads for the machine's kind and spec.
  virtual std::string Label() const = 0;
  // Fills all of `description` but the id, the uid and the writers.
  virtual void Describe(int64_t now, v1::Learner& description) const = 0;

  // Stored with every write, for listings and to check recovery. O(1).
  virtual const v1::Regret& summary() const = 0;
  // The version of the rules that it was created with.
  virtual uint32_t rules() const = 0;
  // The version in the frame of its snapshots (format.h).
  virtual uint8_t format_version() const = 0;
  // About the memory that it holds. O(1).
  virtual int64_t bytes() const = 0;
};

using MachineOrError = absl::StatusOr<std::unique_ptr<StateMachine>>;

// Asks for the bytes that a machine will take, before they are allocated.
using ReserveMemory = absl::FunctionRef<absl::Status(int64_t)>;

// Makes the machine that a snapshot holds, and trusts nothing in it. `limits`
// is null for a snapshot from the store, which today's limits do not bind.
using RestoreMachine = MachineOrError (*)(const stored::v1::Snapshot& snapshot,
                                          const Options* limits,
                                          ReserveMemory reserve);

}  // namespace oco::host
