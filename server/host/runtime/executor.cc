#include "server/host/runtime/executor.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace oco::host {

Executor::Executor(size_t max_threads, Priority priority)
    : max_threads_(max_threads), priority_(priority) {
  // A thread inherits its maker's priority and cannot raise it, so only those
  // of low priority can be left to start on demand.
  const MutexLock lock(mutex_);
  while (priority == Priority::kNormal && threads_.size() < max_threads) {
    threads_.emplace_back([this] { Work(); });
  }
}

void Executor::Post(std::function<void()> task) {
  const MutexLock lock(mutex_);
  tasks_.push_back(std::move(task));
  if (!idle_.empty()) {
    WakeOne();
  } else if (!draining_ && threads_.size() < max_threads_) {
    threads_.emplace_back([this] { Work(); });
  }
}

bool Executor::HasBacklog() {
  const MutexLock lock(mutex_);
  return !tasks_.empty();
}

void Executor::WakeOne() {
  idle_.back()->NotifyOne();
  idle_.pop_back();
}

void Executor::Drain() {
  std::vector<std::thread> threads;
  {
    const MutexLock lock(mutex_);
    draining_ = true;
    threads.swap(threads_);
    while (!idle_.empty()) WakeOne();
  }
  for (std::thread& thread : threads) thread.join();
}

void Executor::Work() {
  // On Linux, niceness belongs to a thread. 10 is the default of nice(1).
  if (priority_ == Priority::kLow) setpriority(PRIO_PROCESS, gettid(), 10);
  CondVar woken;
  MutexLock lock(mutex_);
  while (true) {
    while (tasks_.empty()) {
      if (draining_) return;
      idle_.push_back(&woken);
      woken.Wait(mutex_);
      std::erase(idle_, &woken);  // if it woke for no reason
    }
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.Unlock();
    task();
    task = nullptr;  // what it captured may post as it is destroyed
    lock.Lock();
  }
}

}  // namespace oco::host
