#include "server/host/runtime/executor.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace oco::host {

Executor::Executor(size_t max_threads, Priority priority)
    : max_threads_(max_threads), priority_(priority) {
  // A thread inherits its maker's priority and cannot raise it, so only those
  // of low priority can be left to start on demand.
  while (priority == Priority::kNormal && threads_.size() < max_threads) {
    threads_.emplace_back([this] { Work(); });
  }
}

void Executor::Post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  if (!idle_.empty()) {
    WakeOne();
  } else if (!draining_ && threads_.size() < max_threads_) {
    threads_.emplace_back([this] { Work(); });
  }
}

bool Executor::Crowded() {
  const std::lock_guard lock(mutex_);
  return !tasks_.empty();
}

void Executor::WakeOne() {
  idle_.back()->notify_one();
  idle_.pop_back();
}

void Executor::Drain() {
  std::vector<std::thread> threads;
  {
    const std::lock_guard lock(mutex_);
    draining_ = true;
    threads.swap(threads_);
    while (!idle_.empty()) WakeOne();
  }
  for (std::thread& thread : threads) thread.join();
}

void Executor::Work() {
  // On Linux, niceness belongs to a thread.
  if (priority_ == Priority::kLow) setpriority(PRIO_PROCESS, gettid(), 10);
  std::condition_variable woken;
  std::unique_lock lock(mutex_);
  while (true) {
    while (tasks_.empty()) {
      if (draining_) return;
      idle_.push_back(&woken);
      woken.wait(lock);
      std::erase(idle_, &woken);  // if it woke for no reason
    }
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    task = nullptr;  // what it captured may post as it is destroyed
    lock.lock();
  }
}

}  // namespace oco::host
