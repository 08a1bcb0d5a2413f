// A slot's dealings with the store: loading, writing, and what follows a write.
#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/scheduling/slot.h"

namespace oco::host {
namespace {

// The looks ahead that must find nothing new before a slot stops taking them.
constexpr int kWariness = 16;
constexpr int kMostLostRaces = 200;

absl::Status FailedWriteError(const absl::Status& outcome) {
  if (absl::IsAborted(outcome)) {
    return absl::UnavailableError(
        "other replicas keep writing it first; try again, and route its "
        "requests to one replica");
  }
  return {outcome.code(),
          absl::StrCat("the store could not write it: ", outcome.message())};
}

}  // namespace

void Slot::Load() {
  const int64_t epoch = env_.health.epoch();
  const store::Head known = loaded_ ? durable_ : store::Head();
  absl::StatusOr<store::Stored> stored = env_.store.Load(id_, known);
  absl::Status status = stored.status();
  if (stored.ok()) {
    status = HostedLearner::Recover(env_, id_, *std::move(stored), learner_);
    if (!status.ok() || learner_ == nullptr) Unload();
  }
  status = AboutLearner(id_, status);
  env_.health.ObserveLearner(id_, status);

  for (Call& call : queue_) {
    // A damaged learner can still be deleted, and then made anew.
    if (call.kind == Call::Kind::kDelete) break;
    call.refusal.Update(status);
    call.fresh |= status.ok();
  }
  if (!status.ok()) return;
  loaded_ = true;
  must_look_ = false;
  epoch_ = epoch;
  durable_ = head();
  if (learner_ != nullptr) env_.memory.Touch(*this);
  if (known.exists()) {
    wariness_ = durable_ == known ? std::max(0, wariness_ - 1) : kWariness;
  }
}

absl::Status Slot::Delete(const Call& call) {
  absl::StatusOr<store::Head> stored = env_.store.ReadHead(id_);
  env_.health.Observe(stored.status());
  OCO_RETURN_IF_ERROR(AboutLearner(id_, stored.status()));
  OCO_RETURN_IF_ERROR(CheckFound(id_, stored->uid, call.uid));
  Unload();
  loaded_ = true;
  durable_ = *std::move(stored);
  return absl::OkStatus();
}

bool Slot::Flush(bool on_worker) {
  store::Head next = head();
  if (!loaded_ || next == durable_) {
    // With no write to compare the head, the calls may have seen an old copy.
    const auto is_stale = [](const Call& call) {
      return !call.fresh && call.refusal.ok();
    };
    pending_bytes_ = 0;
    if (InDoubt() && std::ranges::any_of(pending_, is_stale)) {
      Rewind(pending_);
      must_look_ = true;
    } else {
      End(pending_);
    }
    return true;
  }

  const bool with_snapshot =
      learner_ != nullptr &&
      (!durable_.exists() || (learner_->snapshot_due() && !snapshots_refused_));
  if (with_snapshot && !on_worker) return false;
  sent_ = next;
  sent_snapshot_ = with_snapshot;
  flight_.swap(pending_);
  pending_bytes_ = 0;

  store::Write write{.id = id_, .expected = durable_, .next = std::move(next)};
  if (learner_ != nullptr) {
    write.status = learner_->FillWrite(with_snapshot, write);
  }
  if (write.status.ok() && env_.traits.blocking) {
    env_.committer.Submit(std::move(write),
                          [slot = self()](absl::Status outcome) {
                            std::unique_lock lock(slot->mutex_);
                            slot->outcome_ = std::move(outcome);
                            slot->Wake(std::move(lock));
                          });
    return true;
  }
  if (write.status.ok()) env_.committer.CommitNow({&write, 1});
  Settle(write.status);
  return true;
}

void Slot::Settle(const absl::Status& outcome) {
  if (!outcome.ok()) {
    Recall(outcome);
    return;
  }
  std::swap(durable_, sent_);
  lost_races_ = 0;
  if (sent_snapshot_) ++env_.counters.snapshots;
  if (!durable_.exists()) {
    --env_.counters.learners;
    snapshots_refused_ = false;
    env_.health.ObserveLearner(id_, absl::OkStatus());
  }
  End(flight_);
  listeners_.Notify({.changed = true});
}

// Everything since the last good write is void. The calls run again if the
// write was certainly not applied, and another try may do better.
void Slot::Recall(const absl::Status& outcome) {
  env_.health.Observe(outcome);
  if (!durable_.exists()) --env_.counters.learners;
  Unload();
  flight_.splice(flight_.end(), pending_);
  pending_bytes_ = 0;

  bool again = false;
  if (absl::IsAborted(outcome)) {
    ++env_.counters.conflicts;
    wariness_ = kWariness;
    again = ++lost_races_ < kMostLostRaces;
  } else {
    ++env_.counters.failed_writes;
    again = absl::IsResourceExhausted(outcome) && sent_snapshot_ &&
            durable_.exists();
    snapshots_refused_ |= again;
    if (again && env_.options.hooks.on_warning) {
      env_.options.hooks.on_warning(
          absl::StrCat("learner ", Quote(id_),
                       " plays on without snapshots: ", outcome.message()));
    }
  }
  if (!again) {
    lost_races_ = 0;
    const absl::Status error = AboutLearner(id_, FailedWriteError(outcome));
    for (Call& call : flight_) {
      if (call.kind != Call::Kind::kRead) call.refusal = error;
    }
  }
  Rewind(flight_);
  listeners_.Notify({.changed = true});
}

void Slot::Rewind(Calls& calls) {
  for (Call& call : calls) {
    if (call.reply != nullptr) call.reply->Clear();
    if (call.chain != nullptr) call.chain->broken = call.chain->ended;
  }
  queue_.splice(queue_.begin(), calls);
}

void Slot::Unload() {
  env_.memory.Forget(*this);
  learner_ = nullptr;
  loaded_ = false;
}

bool Slot::InDoubt() const {
  return env_.traits.shared || epoch_ != env_.health.epoch();
}

}  // namespace oco::host
