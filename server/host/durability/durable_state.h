// A state machine in memory, with its journal, its retry records and its share
// of the memory budget.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "server/host/durability/format.h"
#include "server/host/durability/state_machine.h"
#include "server/host/runtime/environment.h"

namespace oco::host {

class DurableState;
using StateOrError = absl::StatusOr<std::unique_ptr<DurableState>>;

// Each accepted change becomes a journal entry, which waits here until it is
// taken for a write. So this object runs ahead of the store. It cannot go back,
// and must be thrown away after a failed write. Not thread-safe.
class DurableState {
 public:
  // A new machine, with a new uid and an empty journal.
  static StateOrError Create(
      Environment& env, const std::string& id,
      absl::FunctionRef<MachineOrError(ReserveMemory)> make);
  // Trusts nothing in `snapshot`, whose record has `record_bytes`.
  static StateOrError Restore(
      Environment& env, const std::string& id, store::Head head,
      const stored::v1::Snapshot& snapshot, int64_t record_bytes,
      absl::FunctionRef<MachineOrError(ReserveMemory)> restore);

  // Applies the stored entry that follows the head.
  absl::Status Replay(const store::Entry& record);
  // FAILED_PRECONDITION unless the machine agrees, up to rounding, with the
  // summary that was stored at this head.
  absl::Status CheckSummary(const v1::Regret& stored) const;

  // Before a change: reserves `growth` more bytes, or refuses.
  absl::Status MakeRoom(int64_t growth);
  // After a change: brings the share of the memory budget up to date.
  void Reweigh() { lease_.Set(bytes()); }
  // Journals a change that the machine has applied. The second form is for an
  // entry whose largest field is in `record` already.
  void Append(stored::v1::Entry& entry);
  void Append(stored::v1::Entry& entry, RecordWriter record);
  // Makes the next write store the machine's label again.
  void MarkLabelChanged() { label_changed_ = true; }
  // Names the request that made this machine.
  void SetOrigin(const std::string& request_id, uint64_t fingerprint);

  // Moves what has changed since the last call into `write`, whose heads are
  // set. A write that creates the machine must have a snapshot.
  absl::Status FillWrite(bool with_snapshot, store::Write& write);
  absl::StatusOr<store::Snapshot> TakeSnapshot() const;
  bool snapshot_due() const;

  void Describe(v1::Learner& description) const;

  Environment& env() const { return env_; }
  const std::string& id() const { return id_; }
  StateMachine& machine() const { return *machine_; }
  Journal& journal() { return journal_; }
  Retries& retries() { return retries_; }
  const store::Head& head() const { return journal_.head(); }
  const stored::v1::Retention& retention() const {
    return journal_.retention();
  }
  const Answer& origin() const { return origin_; }
  int64_t bytes() const;

 private:
  DurableState(Environment& env, std::string id,
               std::unique_ptr<StateMachine> machine, Journal journal,
               MemoryBudget::Lease lease);

  Environment& env_;
  const std::string id_;
  MemoryBudget::Lease lease_;
  std::unique_ptr<StateMachine> machine_;
  Journal journal_;
  Answer origin_;
  Retries retries_;
  bool label_changed_ = false;  // since the last write
  bool unwritable_ = false;     // an entry was too large to be journalled
  // The sum of |the loss of each entry| that has been replayed.
  double replayed_loss_ = 0;
};

}  // namespace oco::host
