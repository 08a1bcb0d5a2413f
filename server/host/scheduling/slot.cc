#include "server/host/scheduling/slot.h"

#include <chrono>
#include <utility>

#include "common/errors.h"
#include "common/prefetch.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"

namespace oco::host {
namespace {

// The figures below are estimates and round numbers. None is tuned.

// An operation's own memory, whatever its request.
constexpr int64_t kOperationBytes = 512;

// An operation within both takes some 100 microseconds, and counts as cheap.
constexpr int64_t kCheapRequestBytes = int64_t{32} << 10;
constexpr int64_t kCheapStateBytes = int64_t{4} << 20;

// A driver yields after this much, so that one busy slot does not keep a thread
// that another needs.
constexpr int kCallerSteps = 48;
constexpr std::chrono::milliseconds kWorkerSlice{2};

// No further operation runs while this much waits for a write.
constexpr int64_t kMostPendingBytes = int64_t{32} << 20;
// Up to this, cheap operations join a write that could start without them.
constexpr int64_t kGatheredBytes = int64_t{128} << 10;

}  // namespace

void Slot::Submit(Operation operation) {
  // An operation's `done` may drop every other reference to the slot.
  if (Enqueue(std::move(operation))) self()->Drive(/*on_worker=*/false);
}

bool Slot::Enqueue(Operation operation) {
  operation.bytes += kOperationBytes;
  operation.refusal.Update(env_.Begin(operation.bytes));
  operation.refusal.Update(CheckLimit(
      "the size of this learner's queued requests",
      queued_bytes_ += operation.bytes, env_.options.max_queued_bytes / 2,
      "half of --max-queued-bytes"));
  if (!operation.refusal.ok()) {
    queued_bytes_ -= operation.bytes;
    if (operation.chain == nullptr) {
      env_.End(operation.bytes, operation.done, operation.refusal);
      return false;
    }
    // A stream must get its refusal in order, so the operation waits in the
    // queue. Its bytes no longer count, or they would get others refused.
    env_.counters.queued_bytes -= std::exchange(operation.bytes, 0);
  }
  Pipeline::Operations arrival;
  arrival.push_back(std::move(operation));
  const MutexLock lock(mutex_);
  inbox_.splice(inbox_.end(), arrival);
  return !std::exchange(driven_, true);
}

void Slot::Committed(absl::Status outcome) {
  PrefetchObject(*this);  // another thread drove it last
  {
    const MutexLock lock(mutex_);
    outcome_ = std::move(outcome);
    if (std::exchange(driven_, true)) return;
  }
  Drive(/*on_worker=*/false);
}

std::shared_ptr<void> Slot::TryEvict() {
  const MutexLock lock(mutex_);
  if (driven_ || !pipeline_.clean()) return nullptr;
  return cache_.Unload();
}

void Slot::Drive(bool on_worker, Deferred* deferred) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start =
      on_worker ? Clock::now() : Clock::time_point();
  for (int steps = 0;; ++steps) {
    std::optional<absl::Status> outcome;
    {
      const MutexLock lock(mutex_);
      pipeline_.Enqueue(inbox_);
      outcome.swap(outcome_);
      if (!outcome && !CanRun() && !pipeline_.can_flush()) {
        driven_ = false;
        return;
      }
    }
    if (outcome) {
      FinishWrite(*outcome);
      continue;
    }
    const bool yield = on_worker ? Clock::now() - start > kWorkerSlice &&
                                       env_.workers.HasBacklog()
                                 : steps > kCallerSteps;
    const Progress progress =
        yield ? Progress::kNeedsWorker : Step(on_worker, deferred);
    if (progress == Progress::kDeferred) return;
    if (progress == Progress::kNeedsWorker) break;
  }
  env_.workers.Post([slot = self()] { slot->Drive(/*on_worker=*/true); });
}

Slot::Progress Slot::Step(bool on_worker, Deferred* deferred) {
  const Operation* next = CanRun() ? pipeline_.next() : nullptr;
  const bool cheap = next != nullptr && !NeedsStore(*next) && IsCheap(*next);
  const bool gather = cheap && env_.traits.blocking &&
                      pipeline_.pending_bytes() < kGatheredBytes;
  if (pipeline_.can_flush() && !gather) return Flush(on_worker, deferred);
  if (!cheap && !on_worker) return Progress::kNeedsWorker;
  if (deferred != nullptr && deferred->takes_loads && NeedsStore(*next)) {
    deferred->loads.push_back(self());
    return Progress::kDeferred;
  }
  // Loading and running are one step, or else a contended state would be stale
  // again by the time that the operation ran.
  if (NeedsStore(*next)) pipeline_.NoteLoad(cache_.Load());
  RunNext();
  return Progress::kStepped;
}

bool Slot::CanRun() {
  const Operation* next = pipeline_.next();
  if (next == nullptr || pipeline_.pending_bytes() >= kMostPendingBytes) {
    return false;
  }
  // One write cannot hold two incarnations, and a load replaces the state. So
  // these wait until all before them are durable.
  const bool exclusive = next->kind == Operation::Kind::kDelete ||
                         next->kind == Operation::Kind::kCreate ||
                         (next->may_create() && cache_.state() == nullptr) ||
                         cache_.needs_load();
  return !exclusive || pipeline_.clean();
}

bool Slot::NeedsStore(const Operation& operation) const {
  if (!operation.refusal.ok() || operation.kind == Operation::Kind::kDelete) {
    return false;
  }
  if (cache_.needs_load()) return true;
  // A change can run on a stale state, since its write compares the head.
  const bool change = operation.kind == Operation::Kind::kChange ||
                      operation.kind == Operation::Kind::kCreateOrChange;
  return !operation.fresh && pipeline_.clean() && cache_.may_be_stale() &&
         (!change || cache_.contended());
}

bool Slot::IsCheap(const Operation& operation) {
  if (!operation.refusal.ok()) return true;
  if (operation.passes == 0 || operation.bytes > kCheapRequestBytes) {
    return false;
  }
  return cache_.state() == nullptr || cache_.state()->machine().bytes() <=
                                          kCheapStateBytes / operation.passes;
}

void Slot::RunNext() {
  Operation& operation = *pipeline_.next();
  absl::Status status = Run(operation);
  const bool reply_waits = env_.traits.blocking && operation.reply != nullptr;
  pipeline_.NoteRun(std::move(status),
                    reply_waits ? operation.reply->ByteSizeLong() : 0);
  UpdateRecency();
}

absl::Status Slot::Run(Operation& operation) {
  if (operation.chain != nullptr && operation.chain->broken) {
    return absl::CancelledError("an earlier request on this stream failed");
  }
  OCO_RETURN_IF_ERROR(operation.refusal);
  if (operation.kind == Operation::Kind::kDelete) {
    operation.fresh = true;
    return cache_.Delete(operation.uid);
  }
  std::unique_ptr<DurableState>& state = cache_.state();
  if (!operation.may_create() && !operation.allow_missing) {
    OCO_RETURN_IF_ERROR(CheckFound(
        id(), state == nullptr ? absl::string_view() : state->head().uid,
        operation.uid));
  }
  return operation.run(state);
}

Slot::Progress Slot::Flush(bool on_worker, Deferred* deferred) {
  if (!cache_.dirty()) {
    // With no write to compare the head, the operations may have seen a stale
    // state. If so they run again after a refresh.
    if (cache_.may_be_stale() && pipeline_.has_unconfirmed()) {
      pipeline_.RewindPending();
      cache_.RequestRefresh();
    } else {
      End(pipeline_.TakePending());
    }
    return Progress::kStepped;
  }
  if (!on_worker && cache_.snapshot_due()) return Progress::kNeedsWorker;
  pipeline_.BeginWrite();
  store::Write write = cache_.BeginWrite();
  if (write.status.ok() && env_.traits.blocking) {
    Committer::Waiting waiting = {std::move(write),
                                  [slot = self()](absl::Status outcome) {
                                    slot->Committed(std::move(outcome));
                                  }};
    if (deferred == nullptr) {
      env_.committer.Submit({&waiting, 1});
    } else {
      deferred->writes.push_back(std::move(waiting));
      const auto& state = cache_.state();
      deferred->state_bytes += state == nullptr ? 0 : state->bytes();
    }
    return Progress::kStepped;
  }
  if (write.status.ok()) env_.committer.CommitNow({&write, 1});
  FinishWrite(write.status);
  return Progress::kStepped;
}

void Slot::FinishWrite(const absl::Status& outcome) {
  if (outcome.ok()) {
    cache_.WriteSucceeded();
    End(pipeline_.TakeInFlight());
  } else {
    // Everything that has run since the last good write is void.
    pipeline_.RewindAll(cache_.WriteFailed(outcome));
    UpdateRecency();
  }
  listeners_.Notify({.changed = true});
}

void Slot::End(Pipeline::Operations operations) {
  for (; !operations.empty(); operations.pop_front()) {
    Operation& operation = operations.front();
    if (!operation.status.ok()) {
      if (operation.chain != nullptr) {
        operation.chain->broken = operation.chain->ended = true;
      }
      if (operation.reply != nullptr) operation.reply->Clear();
    }
    queued_bytes_ -= operation.bytes;
    env_.End(operation.bytes, operation.done, std::move(operation.status));
  }
}

void Slot::UpdateRecency() {
  if (cache_.state() != nullptr) {
    env_.memory.Touch(*this);
  } else {
    env_.memory.Forget(*this);
  }
}

}  // namespace oco::host
