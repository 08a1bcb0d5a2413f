#include "server/host/executor.h"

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
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    if (!draining_ && tasks_.size() > idle_ && threads_.size() < max_threads_) {
      threads_.emplace_back([this] { Work(); });
    }
  }
  posted_.notify_one();
}

void Executor::Drain() {
  std::vector<std::thread> threads;
  {
    const std::lock_guard lock(mutex_);
    draining_ = true;
    threads.swap(threads_);
  }
  posted_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

void Executor::Work() {
  // On Linux, niceness belongs to a thread.
  if (priority_ == Priority::kLow) setpriority(PRIO_PROCESS, gettid(), 10);
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    posted_.wait(lock, [this] { return draining_ || !tasks_.empty(); });
    --idle_;
    if (tasks_.empty()) return;
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    task = nullptr;  // what it captured may post as it is destroyed
    lock.lock();
  }
}

}  // namespace oco::host
