#include "server/host/housekeeper.h"

namespace oco::host {
namespace {

// At the default of four ticks a second: once a second, and every five seconds.
constexpr int kTicksPerProbe = 4;
constexpr int kTicksPerCount = 20;

}  // namespace

Housekeeper::Housekeeper(Environment& env, Watches& watches)
    : env_(env), watches_(watches), thread_([this] {
        for (int64_t tick = 1; Sleep(); ++tick) Tick(tick);
      }) {}

Housekeeper::~Housekeeper() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  stopped_.NotifyOne();
  thread_.join();
}

bool Housekeeper::Sleep() {
  const MutexLock lock(mutex_);
  if (!stopping_) stopped_.WaitFor(mutex_, env_.options.poll_interval);
  return !stopping_;
}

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
