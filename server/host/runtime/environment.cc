#include "server/host/runtime/environment.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "common/errors.h"

namespace oco::host {
namespace {

// More than the cores, since workers also wait for the store, and since a few
// long requests must leave room for the others. The figures are not tuned.
size_t WorkerCount() {
  return std::max(16U, 2 * std::thread::hardware_concurrency());
}

}  // namespace

Environment::Environment(store::Store& its_store, Options its_options)
    : store(its_store),
      traits(store.traits()),
      options(std::move(its_options)),
      health(options.hooks),
      memory(options.max_memory_bytes, options.max_live_learners, store),
      workers(WorkerCount(), Executor::Priority::kNormal),
      committer(store, options.hooks),
      background(options.max_solves) {}

int64_t Environment::Now() const {
  if (options.clock) return options.clock();
  return std::chrono::duration_cast<std::chrono::milliseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

absl::Status Environment::Begin(int64_t bytes) {
  ++counters.calls;
  const int64_t queued = counters.queued_bytes += bytes;
  if (stopping) return StoppingError();
  return CheckLimit("the size of the queued requests", queued,
                    options.max_queued_bytes, "--max-queued-bytes");
}

void Environment::End(int64_t bytes, const Done& done, absl::Status status) {
  // In this order: the caller may send its next request at once, and the host
  // must outlive `done`.
  counters.queued_bytes -= bytes;
  done(std::move(status));
  --counters.calls;
}

void Environment::Offload(int64_t bytes, std::function<absl::Status()> work,
                          Done done) {
  if (absl::Status refusal = Begin(bytes); !refusal.ok()) {
    End(bytes, done, std::move(refusal));
    return;
  }
  workers.Post([this, bytes, work = std::move(work), done = std::move(done)] {
    End(bytes, done, work());
  });
}

absl::Status StoppingError() {
  return absl::UnavailableError("the server is stopping");
}

}  // namespace oco::host
