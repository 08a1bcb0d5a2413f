// A pool of threads that run tasks in the order posted.
#pragma once

#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "common/mutex.h"

namespace oco::host {

// Thread-safe.
class Executor {
 public:
  enum class Priority { kNormal, kLow };

  Executor(size_t max_threads, Priority priority);
  ~Executor() { Drain(); }

  void Post(std::function<void()> task);
  // Whether a task is waiting for a thread.
  bool HasBacklog();

  // Runs every task, those that tasks post included, and ends the threads.
  // Nothing else may post from then on.
  void Drain();

 private:
  void Work();
  void WakeOne() OCO_REQUIRES(mutex_);

  const size_t max_threads_;
  const Priority priority_;

  Mutex mutex_;
  std::deque<std::function<void()>> tasks_ OCO_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_ OCO_GUARDED_BY(mutex_);
  // What each idle thread waits on. The last to go idle is the first to be
  // woken, since its caches and its scratch memory are warm.
  std::vector<CondVar*> idle_ OCO_GUARDED_BY(mutex_);
  bool draining_ OCO_GUARDED_BY(mutex_) = false;
};

}  // namespace oco::host
