// What all the calls of a server share.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>

namespace oco::service {

class Call;

// A total that calls hold shares of. Thread-safe.
class Gauge {
 public:
  // Given back when it is destroyed. Not thread-safe.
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

// Knows every call, in order to stop cleanly. Thread-safe.
class Traffic {
 public:
  // A call's entry, from its construction to its destruction.
  class Presence {
   public:
    explicit Presence(Traffic& traffic);
    Presence(const Presence&) = delete;
    Presence& operator=(const Presence&) = delete;
    ~Presence();

    // A client has come, so Drain must reach the call and wait for it.
    void Begin(std::weak_ptr<Call> call);
    Traffic& traffic() const { return traffic_; }

   private:
    Traffic& traffic_;
    bool begun_ = false;
    std::list<std::weak_ptr<Call>>::iterator entry_;
  };

  // Stops all reading, and gives the calls that have begun some time to end.
  void Drain(std::chrono::milliseconds grace);
  bool draining() const { return draining_; }

  // Waits until no call exists, not even one that awaits its client.
  void AwaitNone();

  Gauge streams;
  // Counted apart, so that strangers cannot use up the others' streams.
  Gauge health_streams;
  Gauge unsent_bytes;

 private:
  std::atomic<bool> draining_ = false;
  std::mutex mutex_;  // guards the two lists
  std::list<std::weak_ptr<Call>> awaiting_;
  std::list<std::weak_ptr<Call>> begun_;
  std::condition_variable emptied_;
};

}  // namespace oco::service
