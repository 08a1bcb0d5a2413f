#include "server/host/housekeeper.h"

#include <condition_variable>
#include <mutex>

namespace oco::host {
namespace {

constexpr int kTicksPerProbe = 4;
constexpr int kTicksPerCount = 20;

}  // namespace

Housekeeper::Housekeeper(Environment& env, Watches& watches)
    : env_(env),
      watches_(watches),
      thread_([this](const std::stop_token& stop) {
        std::mutex mutex;
        std::condition_variable_any alarm;
        std::unique_lock lock(mutex);
        for (int64_t tick = 1;; ++tick) {
          alarm.wait_for(lock, stop, env_.options.poll_interval,
                         [] { return false; });
          if (stop.stop_requested()) return;
          Tick(tick);
        }
      }) {}

void Housekeeper::Tick(int64_t tick) {
  const bool shared = env_.traits.shared;
  const bool failing = !env_.health.status().ok();
  bool healed = false;
  if (tick % kTicksPerProbe == 0 && (failing || shared)) {
    const absl::Status outcome = env_.store.Probe();
    healed = failing && outcome.ok();
    // Writes whose outcome was unknown have left the count in doubt.
    if (healed) Recount();
    env_.health.Probed(outcome);
  }
  watches_.NotifyAll({.changed = shared || healed, .tick = true});
  if (shared && tick % kTicksPerCount == 0 && env_.creating.exchange(false)) {
    Recount();
  }
}

void Housekeeper::Recount() {
  const absl::StatusOr<int64_t> count = env_.store.Count();
  if (count.ok()) env_.counters.learners = *count;
}

}  // namespace oco::host
