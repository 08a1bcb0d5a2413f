#include "server/host/durability/durable_state.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/str_format.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"

namespace oco::host {
namespace {

// An estimate of a DurableState's own members, and of its slot.
constexpr int64_t kHostingBytes = 1536;

// One build on one type of CPU replays to the bit. Elsewhere each round may
// round differently, and so may each addition to the total. These are chosen,
// not measured: the first lets an ill-conditioned rule lose ten digits, and the
// second is 10,000 units in the last place.
constexpr double kReplayedTolerance = 1e-6;
constexpr double kTotalTolerance = 2e-12;

absl::Status CheckStorable(int64_t bytes) {
  return CheckLimit("the learner's size in bytes", bytes, kLargestLearner,
                    "fixed by the stored format");
}

absl::Status CheckCounts(const store::Head& head,
                         const stored::v1::Retention& retention) {
  if (IsCount(head.position) && IsCount(retention.entries()) &&
      IsCount(retention.bytes()) && IsCount(retention.first_lost_round()) &&
      retention.entries() <= head.position) {
    return absl::OkStatus();
  }
  return absl::DataLossError("the snapshot's counts are out of range");
}

}  // namespace

DurableState::DurableState(Environment& env, std::string id,
                           std::unique_ptr<StateMachine> machine,
                           Journal journal, MemoryBudget::Lease lease)
    : env_(env),
      id_(std::move(id)),
      lease_(std::move(lease)),
      machine_(std::move(machine)),
      journal_(std::move(journal)) {
  Reweigh();
}

StateOrError DurableState::Create(
    Environment& env, const std::string& id,
    absl::FunctionRef<MachineOrError(ReserveMemory)> make) {
  MemoryBudget::Lease lease(env.memory);
  const auto reserve = [&](int64_t bytes) {
    OCO_RETURN_IF_ERROR(CheckStorable(bytes));
    return lease.Reserve(kHostingBytes + bytes, MemoryBudget::Wait::kBriefly);
  };
  OCO_ASSIGN_OR_RETURN(auto machine, make(reserve));
  return absl::WrapUnique(new DurableState(env, id, std::move(machine),
                                           Journal({.uid = NewUid()}, {}, 0),
                                           std::move(lease)));
}

StateOrError DurableState::Restore(
    Environment& env, const std::string& id, store::Head head,
    const stored::v1::Snapshot& snapshot, int64_t record_bytes,
    absl::FunctionRef<MachineOrError(ReserveMemory)> restore) {
  MemoryBudget::Lease lease(env.memory);
  const auto reserve = [&](int64_t bytes) {
    return lease.Reserve(kHostingBytes + std::max(bytes, record_bytes),
                         MemoryBudget::Wait::kBriefly);
  };
  OCO_ASSIGN_OR_RETURN(auto machine, restore(reserve));
  OCO_RETURN_IF_ERROR(CheckCounts(head, snapshot.retention()));
  auto state = absl::WrapUnique(new DurableState(
      env, id, std::move(machine),
      Journal(std::move(head), snapshot.retention(), record_bytes),
      std::move(lease)));
  state->origin_ = snapshot.origin();
  OCO_RETURN_IF_ERROR(state->retries_.Restore(snapshot.retries()));
  if (snapshot.has_summary()) {
    OCO_RETURN_IF_ERROR(state->CheckSummary(snapshot.summary()));
  }
  state->Reweigh();
  return state;
}

absl::Status DurableState::Replay(const store::Entry& record) {
  OCO_DCHECK(record.position == journal_.next_position());
  stored::v1::Entry entry;
  OCO_RETURN_IF_ERROR(
      ParseRecord(RecordKind::kEntry, record.position, record.data, entry));
  const double before = machine_->summary().cumulative_loss();
  OCO_RETURN_IF_ERROR(machine_->Replay(entry, journal_, retries_));
  replayed_loss_ += std::abs(machine_->summary().cumulative_loss() - before);
  journal_.Advance(record.data.size(), entry.retained());
  Reweigh();
  return absl::OkStatus();
}

// The bounds on regret are not compared, since a later version may correct
// them. They are derived from the same rounds as the loss.
absl::Status DurableState::CheckSummary(const v1::Regret& stored) const {
  const v1::Regret& now = machine_->summary();
  const double loss = stored.cumulative_loss();
  const double tolerance =
      kReplayedTolerance * replayed_loss_ + kTotalTolerance * std::abs(loss);
  const bool same_loss = now.cumulative_loss() == loss ||
                         (std::isfinite(tolerance) &&
                          std::abs(now.cumulative_loss() - loss) <= tolerance);
  if (now.rounds() == stored.rounds() && same_loss) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "it was stored with %d rounds and a cumulative loss of %.17g, but this "
      "server recovers %d rounds and %.17g. Nothing has been changed. Export "
      "it with the oco-server and the type of CPU that wrote it, and import "
      "that",
      stored.rounds(), loss, now.rounds(), now.cumulative_loss()));
}

absl::Status DurableState::MakeRoom(int64_t growth) {
  if (growth > 0) OCO_RETURN_IF_ERROR(CheckStorable(bytes() + growth));
  return lease_.Reserve(bytes() + growth, MemoryBudget::Wait::kNo);
}

void DurableState::Append(stored::v1::Entry& entry) {
  entry.set_rules(machine_->rules());
  if (entry.ByteSizeLong() > kLargestRecord) {
    // The change has been applied, so the way to undo it is to fail its write.
    unwritable_ = true;
    entry.Clear();
  }
  journal_.Append(Seal(RecordKind::kEntry, journal_.next_position(), entry),
                  entry.retained());
  Reweigh();
}

void DurableState::Append(stored::v1::Entry& entry, RecordWriter record) {
  entry.set_rules(machine_->rules());
  journal_.Append(std::move(record).Seal(journal_.next_position(), entry),
                  entry.retained());
  Reweigh();
}

void DurableState::SetOrigin(const std::string& request_id,
                             uint64_t fingerprint) {
  origin_.set_key(request_id);
  origin_.set_fingerprint(fingerprint);
}

absl::Status DurableState::FillWrite(bool with_snapshot, store::Write& write) {
  const bool creates = !write.expected.exists();
  OCO_DCHECK(write.next == head() && (with_snapshot || !creates));
  if (unwritable_) {
    return absl::OutOfRangeError(
        "the request needs a journal entry of over 2 GiB, so send it in parts");
  }
  if (with_snapshot) {
    OCO_ASSIGN_OR_RETURN(write.snapshot, TakeSnapshot());
    journal_.Truncate(write.snapshot->data.size());
  }
  write.entries = journal_.TakeUnwritten();
  write.summary =
      Seal(RecordKind::kSummary, head().position, machine_->summary());
  if (std::exchange(label_changed_, false) || creates) {
    write.label = machine_->Label();
  }
  return absl::OkStatus();
}

absl::StatusOr<store::Snapshot> DurableState::TakeSnapshot() const {
  stored::v1::Snapshot snapshot;
  snapshot.set_rules(machine_->rules());
  machine_->Save(snapshot);
  *snapshot.mutable_summary() = machine_->summary();
  *snapshot.mutable_origin() = origin_;
  retries_.Save(*snapshot.mutable_retries());
  *snapshot.mutable_retention() = retention();
  OCO_RETURN_IF_ERROR(CheckLimit("the snapshot's size in bytes",
                                 snapshot.ByteSizeLong(), kLargestRecord,
                                 "fixed by the stored format"));
  return store::Snapshot{.position = head().position,
                         .data = Seal(RecordKind::kSnapshot, head().position,
                                      snapshot, machine_->format_version())};
}

bool DurableState::snapshot_due() const {
  return journal_.snapshot_due(machine_->bytes()) ||
         journal_.length() >= env_.options.snapshot_entries;
}

void DurableState::Describe(v1::Learner& description) const {
  machine_->Describe(env_.Now(), description);
  description.set_learner_id(id_);
  description.set_uid(head().uid);
}

int64_t DurableState::bytes() const {
  return kHostingBytes + machine_->bytes() + retries_.bytes();
}

}  // namespace oco::host
