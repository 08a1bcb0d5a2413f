#include "server/host/scheduling/batch.h"

#include <future>
#include <memory>
#include <utility>
#include <vector>

#include "common/debug_check.h"
#include "common/prefetch.h"
#include "server/host/api/names.h"

namespace oco::host {
namespace {

// A larger state is loaded by itself, so that one read of a batch of 1,024
// holds at most 128 MiB. A small learner's journal ends at half this size.
constexpr int64_t kMostBytesLoadedTogether = int64_t{128} << 10;

// A state cannot be evicted until its write has ended. So once a batch's writes
// pin this share of the memory budget, it commits them before it goes on. The
// share is a round number that leaves room for many batches at once.
constexpr int64_t kHeldShareOfMemory = 32;

}  // namespace

Batch::Batch(SlotTable& slots) : slots_(slots), env_(slots.env()) {
  deferred_.takes_loads = env_.traits.shared;
}

Batch::~Batch() {
  OCO_DCHECK(deferred_.loads.empty() && deferred_.writes.empty());
}

void Batch::Submit(const std::string& id, Operation operation) {
  if (absl::Status invalid = CheckLearnerId(id); !invalid.ok()) {
    operation.done(std::move(invalid));
    return;
  }
  const std::shared_ptr<Slot> slot = slots_.Find(id);
  PrefetchObject(*slot);
  if (slot->Enqueue(std::move(operation))) Drive(*slot);
}

void Batch::Finish() {
  // A slot that needs yet another load does it alone, or others' requests to it
  // could keep this batch from ending.
  deferred_.takes_loads = false;
  if (!deferred_.loads.empty()) LoadTogether();
  SubmitWrites();
}

void Batch::Drive(Slot& slot) {
  slot.Drive(/*on_worker=*/true, &deferred_);
  if (deferred_.state_bytes >=
          env_.options.max_memory_bytes / kHeldShareOfMemory &&
      !deferred_.writes.empty()) {
    CommitAndWait();
  }
}

void Batch::CommitAndWait() {
  const auto ended = std::make_shared<std::promise<void>>();
  const std::future<void> future = ended->get_future();
  Committer::Then& last = deferred_.writes.back().then;
  last = [ended, then = std::move(last)](absl::Status outcome) {
    then(std::move(outcome));
    ended->set_value();
  };
  SubmitWrites();
  future.wait();
}

void Batch::LoadTogether() {
  auto slots = std::exchange(deferred_.loads, {});
  std::vector<store::Known> known;
  known.reserve(slots.size());
  for (const auto& slot : slots) {
    known.push_back({slot->id(), slot->cache_.known()});
  }
  const int64_t epoch = env_.health.epoch();
  auto loaded = env_.store.LoadSmall(known, kMostBytesLoadedTogether);
  for (size_t i = 0; i < slots.size(); ++i) {
    const std::shared_ptr<Slot> slot = std::move(slots[i]);
    if (!loaded.ok()) {
      slot->pipeline_.NoteLoad(slot->cache_.CatchUp(epoch, loaded.status()));
    } else if (std::optional<store::Stored>& stored = (*loaded)[i]) {
      slot->pipeline_.NoteLoad(slot->cache_.CatchUp(epoch, *std::move(stored)));
    }
    Drive(*slot);
  }
}

void Batch::SubmitWrites() {
  env_.committer.Submit(deferred_.writes);
  deferred_.writes.clear();
  deferred_.state_bytes = 0;
}

}  // namespace oco::host
