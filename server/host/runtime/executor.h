// A pool of threads that run tasks in turn.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace oco::host {

// Thread-safe.
class Executor {
 public:
  enum class Priority { kNormal, kLow };

  Executor(size_t max_threads, Priority priority);
  ~Executor() { Drain(); }

  void Post(std::function<void()> task);
  // Whether a task is waiting for a thread.
  bool Crowded();

  // Runs every task, those that tasks post included, and ends the threads.
  // Nothing else may post from then on.
  void Drain();

 private:
  void Work();
  void WakeOne();

  const size_t max_threads_;
  const Priority priority_;

  std::mutex mutex_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::thread> threads_;
  // What each idle thread waits on. The last to go idle is the first to be
  // woken, since its caches and its scratch memory are warm.
  std::vector<std::condition_variable*> idle_;
  bool draining_ = false;
};

}  // namespace oco::host
