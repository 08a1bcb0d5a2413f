// The order in which a slot takes its steps.
#include "server/host/scheduling/slot.h"

#include <chrono>
#include <utility>

#include "common/status_macros.h"
#include "server/host/api/names.h"

namespace oco::host {
namespace {

// A call's own memory, whatever its request.
constexpr int64_t kCallBytes = 512;

// A step is cheap, at some 100 microseconds, within both.
constexpr int64_t kCheapRequestBytes = int64_t{32} << 10;
constexpr int64_t kCheapLearnerBytes = int64_t{4} << 20;

// A turn ends after this, so that one busy learner does not keep a thread
// that another needs.
constexpr int kCallerSteps = 48;
constexpr std::chrono::milliseconds kWorkerTurn{2};

// No further call runs while this much waits for a write.
constexpr int64_t kMostPendingBytes = int64_t{32} << 20;
// Up to this, cheap calls join a write that could start without them.
constexpr int64_t kGatheredBytes = int64_t{128} << 10;

}  // namespace

void Slot::Submit(Call call) {
  call.bytes += kCallBytes;
  call.refusal.Update(env_.Begin(call.bytes));
  call.refusal.Update(CheckLimit(
      "the size of this learner's queued requests", queued_bytes_ += call.bytes,
      env_.options.max_queued_bytes / 2, "half of --max-queued-bytes"));
  if (!call.refusal.ok()) {
    queued_bytes_ -= call.bytes;
    if (call.chain == nullptr) {
      env_.End(call.bytes, call.done, call.refusal);
      return;
    }
    // A stream hears of it in order. It is not to crowd others out meanwhile.
    env_.counters.queued_bytes -= std::exchange(call.bytes, 0);
  }
  Calls arrival;
  arrival.push_back(std::move(call));
  std::unique_lock lock(mutex_);
  inbox_.splice(inbox_.end(), arrival);
  Wake(std::move(lock));
}

std::shared_ptr<void> Slot::TryEvict() {
  const std::lock_guard lock(mutex_);
  if (driven_ || !clean()) return nullptr;
  loaded_ = false;
  return std::move(learner_);
}

void Slot::Wake(std::unique_lock<std::mutex> lock) {
  if (std::exchange(driven_, true)) return;
  lock.unlock();
  // A call's `done` may drop every other reference.
  self()->Drive(/*on_worker=*/false);
}

void Slot::Drive(bool on_worker) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start =
      on_worker ? Clock::now() : Clock::time_point();
  for (int steps = 0;; ++steps) {
    std::optional<absl::Status> outcome;
    {
      const std::lock_guard lock(mutex_);
      queue_.splice(queue_.end(), inbox_);
      outcome.swap(outcome_);
      if (!outcome && !CanRun() && !CanFlush()) {
        driven_ = false;
        return;
      }
    }
    if (outcome) {
      Settle(*outcome);
      continue;
    }
    const bool turn_over =
        on_worker ? Clock::now() - start > kWorkerTurn && env_.workers.Crowded()
                  : steps > kCallerSteps;
    if (turn_over || !Step(on_worker)) break;
  }
  env_.workers.Post([slot = self()] { slot->Drive(/*on_worker=*/true); });
}

bool Slot::Step(bool on_worker) {
  const bool cheap =
      CanRun() && !NeedsStore(queue_.front()) && IsCheap(queue_.front());
  const bool gather =
      cheap && env_.traits.blocking && pending_bytes_ < kGatheredBytes;
  if (CanFlush() && !gather) return Flush(on_worker);
  if (!cheap && !on_worker) return false;
  // Loading and running are one step, or else a contended learner would be out
  // of date again by its next turn.
  if (NeedsStore(queue_.front())) Load();
  RunNext();
  return true;
}

bool Slot::CanRun() const {
  if (queue_.empty() || pending_bytes_ >= kMostPendingBytes) return false;
  const Call& next = queue_.front();
  // One write cannot hold two incarnations, and a load replaces the learner.
  const bool alone = next.kind == Call::Kind::kCreate ||
                     next.kind == Call::Kind::kDelete || !loaded_ || must_look_;
  return !alone || clean();
}

bool Slot::CanFlush() const { return !pending_.empty() && flight_.empty(); }

bool Slot::NeedsStore(const Call& call) const {
  if (!call.refusal.ok() || call.kind == Call::Kind::kDelete) return false;
  if (!loaded_ || must_look_) return true;
  // A change needs no look ahead, since its write compares the head.
  return !call.fresh && clean() && InDoubt() &&
         (call.kind != Call::Kind::kChange || wariness_ > 0);
}

bool Slot::IsCheap(const Call& call) const {
  if (!call.refusal.ok()) return true;
  if (call.passes == 0 || call.bytes > kCheapRequestBytes) return false;
  return learner_ == nullptr ||
         learner_->learner().bytes() <= kCheapLearnerBytes / call.passes;
}

void Slot::RunNext() {
  Call& call = queue_.front();
  call.status = Run(call);
  if (!call.status.ok() && call.chain != nullptr) call.chain->broken = true;
  pending_bytes_ += call.bytes;
  if (env_.traits.blocking && call.reply != nullptr) {
    pending_bytes_ += call.reply->ByteSizeLong();
  }
  pending_.splice(pending_.end(), queue_, queue_.begin());
  if (learner_ != nullptr) env_.memory.Touch(*this);
}

absl::Status Slot::Run(Call& call) {
  if (call.chain != nullptr && call.chain->broken) {
    return absl::CancelledError("an earlier request on this stream failed");
  }
  OCO_RETURN_IF_ERROR(call.refusal);
  if (call.kind == Call::Kind::kDelete) {
    call.fresh = true;
    return Delete(call);
  }
  if (call.kind != Call::Kind::kCreate) {
    OCO_RETURN_IF_ERROR(CheckFound(
        id_, learner_ == nullptr ? absl::string_view() : learner_->head().uid,
        call.uid));
  }
  return call.run(learner_);
}

void Slot::End(Calls& calls) {
  for (; !calls.empty(); calls.pop_front()) {
    Call& call = calls.front();
    if (!call.status.ok()) {
      if (call.chain != nullptr) call.chain->broken = call.chain->ended = true;
      if (call.reply != nullptr) call.reply->Clear();
    } else if (call.revealed != nullptr && call.revealed->duplicate()) {
      ++env_.counters.duplicates;
    } else if (call.revealed != nullptr) {
      env_.counters.rounds +=
          call.revealed->regret().rounds() - call.revealed->first_round() + 1;
    }
    queued_bytes_ -= call.bytes;
    env_.End(call.bytes, call.done, std::move(call.status));
  }
}

}  // namespace oco::host
