// grpc.health.v1.Health. gRPC's own would start the threads of the callback
// API, which then take turns with the event loop at polling every socket.
#pragma once

#include <google/protobuf/wrappers.pb.h>

#include <functional>
#include <map>
#include <mutex>
#include <vector>

#include "server/service/method.h"

namespace oco::service {

// Answers for the empty name and for oco.v1.LearnerService. It must outlive its
// methods and their calls. Thread-safe.
class Health {
 public:
  std::vector<Method> Methods();

  void SetServing(bool serving);
  // Tells the watchers NOT_SERVING, and ends their calls.
  void Stop();

 private:
  // These have the layout of the protocol's two messages.
  using Request = google::protobuf::StringValue;
  using Reply = google::protobuf::Int32Value;
  enum State { kUnknown, kServing, kNotServing, kServiceUnknown };

  struct Watcher {
    Call& call;
    Request request;
    State told = kUnknown;
  };

  State StateOf(const Request& request) const;  // needs the lock
  void Check(const Request& request, Reply& reply, const host::Done& done);
  void Watch(const std::shared_ptr<Call>& call, const Request& request);
  void Next(Watcher& watcher, Reply& reply, const host::Done& done);
  // Has one waiting watcher look again, or all.
  void Wake(Watcher& watcher);
  void WakeAll(std::unique_lock<std::mutex> lock);

  std::mutex mutex_;  // guards the rest
  bool serving_ = true;
  bool stopped_ = false;
  std::map<Watcher*, std::function<void()>> waiting_;
};

}  // namespace oco::service
