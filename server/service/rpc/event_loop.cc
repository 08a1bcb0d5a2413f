#include "server/service/rpc/event_loop.h"

namespace oco::service {

EventLoop::EventLoop(std::unique_ptr<grpc::ServerCompletionQueue> queue,
                     int threads)
    : queue_(std::move(queue)) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { Run(); });
}

EventLoop::~EventLoop() { queue_->Shutdown(); }

void EventLoop::Run() {
  void* tag = nullptr;
  bool ok = false;
  while (queue_->Next(&tag, &ok)) {
    const std::unique_ptr<Event> event(static_cast<Event*>(tag));
    (*event)(ok);
  }
}

}  // namespace oco::service
