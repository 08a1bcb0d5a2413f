// std::shared_mutex with the annotations of common/mutex.h.
#pragma once

#include <mutex>
#include <shared_mutex>

#include "common/mutex.h"

namespace oco {

class OCO_LOCK_ATTRIBUTE(capability("mutex")) SharedMutex {
 private:
  friend class ReaderLock;
  friend class WriterLock;
  std::shared_mutex mutex_;
};

class OCO_LOCK_ATTRIBUTE(scoped_lockable) ReaderLock {
 public:
  explicit ReaderLock(SharedMutex& mutex)
      OCO_LOCK_ATTRIBUTE(acquire_shared_capability(mutex))
      : lock_(mutex.mutex_) {}
  ~ReaderLock() OCO_RELEASE() { lock_.unlock(); }

 private:
  std::shared_lock<std::shared_mutex> lock_;
};

class OCO_LOCK_ATTRIBUTE(scoped_lockable) WriterLock {
 public:
  explicit WriterLock(SharedMutex& mutex) OCO_ACQUIRE(mutex)
      : lock_(mutex.mutex_) {}
  ~WriterLock() OCO_RELEASE() { lock_.unlock(); }

 private:
  std::unique_lock<std::shared_mutex> lock_;
};

}  // namespace oco
