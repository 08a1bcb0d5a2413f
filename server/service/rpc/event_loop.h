// The threads that poll gRPC's completion queue.
//
// gRPC 1.51 builds its callback API on a queue like this one, but picks its
// threads itself. Here one thread can read, apply and answer a small request.
#pragma once

#include <grpcpp/completion_queue.h>

#include <functional>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

namespace oco::service {

// What to do when an operation completes, given whether it succeeded.
using Event = std::function<void(bool ok)>;

// A tag for one operation. The loop runs the event once, and frees it.
inline Event* NewTag(Event event) { return new Event(std::move(event)); }

class EventLoop {
 public:
  EventLoop(std::unique_ptr<grpc::ServerCompletionQueue> queue, int threads);
  // Runs the remaining events. No operation may be started any more.
  ~EventLoop();

  grpc::ServerCompletionQueue& queue() { return *queue_; }

 private:
  void Run();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::vector<std::jthread> threads_;
};

}  // namespace oco::service
