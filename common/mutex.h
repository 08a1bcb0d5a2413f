// std::mutex with the annotations of clang's thread safety analysis, which
// `./run lint` enforces. Other compilers ignore them.
//
//   Mutex mutex_;
//   int count_ OCO_GUARDED_BY(mutex_) = 0;
//   void AddLocked() OCO_REQUIRES(mutex_);
//
// The analysis does not see that a lambda runs under its caller's lock, so wait
// in a loop: `while (count_ == 0) changed_.Wait(mutex_);`.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#ifdef __clang__
#define OCO_LOCK_ATTRIBUTE(attribute) __attribute__((attribute))
#else
#define OCO_LOCK_ATTRIBUTE(attribute)
#endif

// On a member: the mutex that must be held to read or write it.
#define OCO_GUARDED_BY(mutex) OCO_LOCK_ATTRIBUTE(guarded_by(mutex))
// On a function: the caller holds the mutex throughout.
#define OCO_REQUIRES(...) OCO_LOCK_ATTRIBUTE(requires_capability(__VA_ARGS__))
// On a function: the caller must not hold the mutex.
#define OCO_EXCLUDES(...) OCO_LOCK_ATTRIBUTE(locks_excluded(__VA_ARGS__))
// On a function: it returns with the mutex held, or with it released.
#define OCO_ACQUIRE(...) OCO_LOCK_ATTRIBUTE(acquire_capability(__VA_ARGS__))
#define OCO_RELEASE(...) OCO_LOCK_ATTRIBUTE(release_capability(__VA_ARGS__))

namespace oco {

class OCO_LOCK_ATTRIBUTE(capability("mutex")) Mutex {
 public:
  void Lock() OCO_ACQUIRE() { mutex_.lock(); }
  void Unlock() OCO_RELEASE() { mutex_.unlock(); }

 private:
  friend class CondVar;
  std::mutex mutex_;
};

// Holds a mutex until the end of the scope.
class OCO_LOCK_ATTRIBUTE(scoped_lockable) MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) OCO_ACQUIRE(mutex) : mutex_(mutex) {
    mutex_.Lock();
  }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() OCO_RELEASE() {
    if (held_) mutex_.Unlock();
  }

  // These two release the mutex early, and take it again.
  void Unlock() OCO_RELEASE() {
    held_ = false;
    mutex_.Unlock();
  }
  void Lock() OCO_ACQUIRE() {
    mutex_.Lock();
    held_ = true;
  }

 private:
  Mutex& mutex_;
  bool held_ = true;
};

// A wait releases the mutex while it sleeps, and may end for no reason.
class CondVar {
 public:
  void Wait(Mutex& mutex) OCO_REQUIRES(mutex) {
    std::unique_lock lock(mutex.mutex_, std::adopt_lock);
    condition_.wait(lock);
    lock.release();
  }

  // Returns false if the deadline has passed.
  template <typename TimePoint>
  bool WaitUntil(Mutex& mutex, TimePoint deadline) OCO_REQUIRES(mutex) {
    std::unique_lock lock(mutex.mutex_, std::adopt_lock);
    const std::cv_status status = condition_.wait_until(lock, deadline);
    lock.release();
    return status == std::cv_status::no_timeout;
  }

  template <typename Duration>
  bool WaitFor(Mutex& mutex, Duration timeout) OCO_REQUIRES(mutex) {
    return WaitUntil(mutex, std::chrono::steady_clock::now() + timeout);
  }

  void NotifyOne() { condition_.notify_one(); }
  void NotifyAll() { condition_.notify_all(); }

 private:
  std::condition_variable condition_;
};

}  // namespace oco
