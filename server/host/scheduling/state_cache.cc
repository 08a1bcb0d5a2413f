#include "server/host/scheduling/state_cache.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/recovery.h"

namespace oco::host {
namespace {

// A slot counts as contended until this many refreshes in a row find nothing
// new. Two replicas that share requests at random do that once in 65,536 times.
constexpr int kQuietRefreshes = 16;
// A round number, which only bounds how long a request can be starved.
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

absl::Status StateCache::Load() {
  const int64_t epoch = env_.health.epoch();
  return CatchUp(epoch, env_.store.Load(id_, known()));
}

absl::Status StateCache::CatchUp(int64_t epoch,
                                 absl::StatusOr<store::Stored> stored) {
  OCO_DCHECK(!dirty());
  const store::Head before = known();
  absl::Status status = stored.status();
  if (stored.ok()) {
    status = Recover(env_, id_, restore_, *std::move(stored), state_);
    if (!status.ok()) Unload();
  }
  status = AboutLearner(id_, status);
  env_.health.ObserveLearner(id_, status);
  OCO_RETURN_IF_ERROR(status);

  loaded_ = true;
  refresh_requested_ = false;
  epoch_ = epoch;
  durable_ = head();
  if (before.exists()) {
    refreshes_left_ =
        durable_ == before ? std::max(0, refreshes_left_ - 1) : kQuietRefreshes;
  }
  return absl::OkStatus();
}

absl::Status StateCache::Delete(absl::string_view wanted_uid) {
  OCO_DCHECK(!dirty());
  absl::StatusOr<store::Head> stored = env_.store.ReadHead(id_);
  env_.health.Observe(stored.status());
  OCO_RETURN_IF_ERROR(AboutLearner(id_, stored.status()));
  OCO_RETURN_IF_ERROR(CheckFound(id_, stored->uid, wanted_uid));
  state_ = nullptr;
  loaded_ = true;
  durable_ = *std::move(stored);
  return absl::OkStatus();
}

std::unique_ptr<DurableState> StateCache::Unload() {
  loaded_ = false;
  return std::move(state_);
}

store::Write StateCache::BeginWrite() {
  OCO_DCHECK(dirty());
  sent_ = head();
  sent_snapshot_ = snapshot_due();
  store::Write write{.id = id_, .expected = durable_, .next = sent_};
  if (state_ != nullptr) {
    write.status = state_->FillWrite(sent_snapshot_, write);
  }
  return write;
}

void StateCache::WriteSucceeded() {
  std::swap(durable_, sent_);
  lost_races_ = 0;
  if (sent_snapshot_) ++env_.counters.snapshots;
  if (durable_.exists()) return;
  --env_.counters.learners;
  snapshots_refused_ = false;
  env_.health.ObserveLearner(id_, absl::OkStatus());
}

absl::Status StateCache::WriteFailed(const absl::Status& outcome) {
  env_.health.Observe(outcome);
  // A learner is counted as soon as it is made in memory.
  if (!durable_.exists()) --env_.counters.learners;
  Unload();

  if (absl::IsAborted(outcome)) {
    ++env_.counters.conflicts;
    refreshes_left_ = kQuietRefreshes;
    if (++lost_races_ < kMostLostRaces) return absl::OkStatus();
  } else {
    ++env_.counters.failed_writes;
  }
  if (absl::IsResourceExhausted(outcome) && sent_snapshot_ &&
      durable_.exists()) {
    snapshots_refused_ = true;
    if (env_.options.hooks.on_warning) {
      env_.options.hooks.on_warning(
          absl::StrCat("learner ", Quote(id_),
                       " plays on without snapshots: ", outcome.message()));
    }
    return absl::OkStatus();
  }
  lost_races_ = 0;
  return AboutLearner(id_, FailedWriteError(outcome));
}

bool StateCache::snapshot_due() const {
  return state_ != nullptr && (!durable_.exists() ||
                               (state_->snapshot_due() && !snapshots_refused_));
}

const store::Head& StateCache::head() const {
  static const store::Head* const kAbsent = new store::Head();
  return state_ == nullptr ? *kAbsent : state_->head();
}

}  // namespace oco::host
