// What all the calls of a server share.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <list>
#include <memory>

#include "common/mutex.h"

namespace oco::service {

// A total that calls hold shares of. Thread-safe.
class Gauge {
 public:
  // Leaves the total when it is destroyed. Not thread-safe.
  class Share {
   public:
    Share() = default;
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { Release(); }

    // Replaces the share, and returns the new total.
    int64_t Take(Gauge& gauge, int64_t amount);
    void Release();

   private:
    Gauge* gauge_ = nullptr;
    int64_t amount_ = 0;
  };

  int64_t total() const { return total_; }

 private:
  std::atomic<int64_t> total_ = 0;
};

// The part of a call that a stopping server needs.
class Drainable {
 public:
  virtual ~Drainable() = default;
  // Ends a read that is waiting with UNAVAILABLE.
  virtual void StopReading() = 0;
};

// Knows every call, so that the server can stop cleanly. Thread-safe.
class CallRegistry {
 public:
  // Keeps a call registered, from its construction to its destruction.
  class Entry {
   public:
    explicit Entry(CallRegistry& registry);
    Entry(const Entry&) = delete;
    Entry& operator=(const Entry&) = delete;
    ~Entry();

    // A client has come, so Drain must reach the call and wait for it.
    void Begin(std::weak_ptr<Drainable> call);
    CallRegistry& registry() const { return registry_; }

   private:
    CallRegistry& registry_;
    bool begun_ = false;
    std::list<std::weak_ptr<Drainable>>::iterator place_;
  };

  // Stops all reading, and gives the calls that have begun some time to end.
  void Drain(std::chrono::milliseconds grace);
  bool draining() const { return draining_; }

  // Waits until no call exists, not even one that awaits its client.
  void AwaitNone();

  Gauge streams;
  // Calls that need no token are counted apart, so that strangers cannot use up
  // the streams of those who have one.
  Gauge public_streams;
  Gauge unsent_bytes;

 private:
  std::atomic<bool> draining_ = false;
  Mutex mutex_;
  std::list<std::weak_ptr<Drainable>> awaiting_ OCO_GUARDED_BY(mutex_);
  std::list<std::weak_ptr<Drainable>> begun_ OCO_GUARDED_BY(mutex_);
  CondVar emptied_;
};

}  // namespace oco::service
