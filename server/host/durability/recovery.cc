#include "server/host/durability/recovery.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"

namespace oco::host {
namespace {

StateOrError ReadStoredSnapshot(Environment& env, const std::string& id,
                                RestoreMachine restore, store::Stored& stored) {
  const int64_t position = stored.snapshot->position;
  const int64_t record_bytes = stored.snapshot->data.size();
  stored::v1::Snapshot snapshot;
  OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kSnapshot, position,
                                  stored.snapshot->data, snapshot));
  stored.snapshot.reset();  // frees the record before the machine is built
  StateOrError state = DurableState::Restore(
      env, id, {stored.head.uid, position}, snapshot, record_bytes,
      [&](ReserveMemory reserve) {
        return restore(snapshot, /*limits=*/nullptr, reserve);
      });
  if (absl::IsInvalidArgument(state.status())) {
    return AsDamage(state.status(), position);
  }
  return state;
}

}  // namespace

absl::Status Recover(Environment& env, const std::string& id,
                     RestoreMachine restore, store::Stored stored,
                     std::unique_ptr<DurableState>& state) {
  if (stored.snapshot || !stored.head.exists()) state = nullptr;
  if (!stored.head.exists()) return absl::OkStatus();
  if (state != nullptr && state->head() == stored.head) return absl::OkStatus();
  if (stored.snapshot) {
    OCO_ASSIGN_OR_RETURN(state, ReadStoredSnapshot(env, id, restore, stored));
    ++env.counters.loads;
  }
  if (state == nullptr) return absl::DataLossError("its snapshot is missing");

  for (const store::Entry& entry : stored.entries) {
    if (entry.position != state->journal().next_position()) break;
    OCO_RETURN_IF_ERROR(state->Replay(entry));
  }
  if (state->head() != stored.head) {
    return absl::DataLossError(
        absl::StrCat("its journal reaches position ", state->head().position,
                     ", and its head is at position ", stored.head.position));
  }
  v1::Regret summary;
  OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kSummary, stored.head.position,
                                  stored.summary, summary));
  return state->CheckSummary(summary);
}

}  // namespace oco::host
