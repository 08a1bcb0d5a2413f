#include "server/host/scheduling/pipeline.h"

#include <algorithm>
#include <utility>

#include "common/debug_check.h"

namespace oco::host {

void Pipeline::NoteLoad(const absl::Status& outcome) {
  for (Operation& operation : queue_) {
    // A damaged learner can still be deleted, and then made anew.
    if (operation.kind == Operation::Kind::kDelete) break;
    operation.refusal.Update(outcome);
    operation.fresh |= outcome.ok();
  }
}

void Pipeline::NoteRun(absl::Status status, int64_t reply_bytes) {
  Operation& operation = queue_.front();
  if (!status.ok() && operation.chain != nullptr) {
    operation.chain->broken = true;
  }
  operation.status = std::move(status);
  pending_bytes_ += operation.bytes + reply_bytes;
  pending_.splice(pending_.end(), queue_, queue_.begin());
}

void Pipeline::BeginWrite() {
  OCO_DCHECK(can_flush());
  in_flight_ = TakePending();
}

Pipeline::Operations Pipeline::TakePending() {
  pending_bytes_ = 0;
  return std::exchange(pending_, {});
}

Pipeline::Operations Pipeline::TakeInFlight() {
  return std::exchange(in_flight_, {});
}

void Pipeline::RewindPending() {
  OCO_DCHECK(in_flight_.empty());
  for (Operation& operation : pending_) {
    if (operation.reply != nullptr) operation.reply->Clear();
    if (operation.chain != nullptr) {
      operation.chain->broken = operation.chain->ended;
    }
  }
  queue_.splice(queue_.begin(), TakePending());
}

void Pipeline::RewindAll(const absl::Status& refusal) {
  pending_.splice(pending_.begin(), in_flight_);
  for (Operation& operation : pending_) {
    if (!refusal.ok() && operation.kind != Operation::Kind::kRead) {
      operation.refusal = refusal;
    }
  }
  RewindPending();
}

bool Pipeline::has_unconfirmed() const {
  return std::ranges::any_of(pending_, [](const Operation& operation) {
    return !operation.fresh && operation.refusal.ok();
  });
}

}  // namespace oco::host
