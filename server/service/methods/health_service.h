// grpc.health.v1.Health. gRPC's own would start the threads of the callback
// API, which then take turns with the event loop at polling every socket.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "common/mutex.h"
#include "grpc/health/v1/health.pb.h"
#include "server/service/rpc/method.h"

namespace oco::service {

// It must outlive its methods and their calls. Thread-safe.
class HealthService {
 public:
  // The methods, which answer for the empty name and for `services`.
  Service Serve(std::set<std::string> services);

  void SetServing(bool serving);
  // Tells the watchers NOT_SERVING, and ends their calls.
  void Stop();

 private:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Reply = grpc::health::v1::HealthCheckResponse;

  struct Watcher {
    Call& call;
    std::string service;
    Reply::ServingStatus told = Reply::UNKNOWN;
  };

  Reply::ServingStatus StatusOf(const std::string& service) const
      OCO_REQUIRES(mutex_);
  void Check(const Request& request, Reply& reply, const Done& done);
  void Watch(const CallPtr& call, const Request& request);
  // Calls `done` once the status differs from what the watcher was last told.
  void Next(Watcher& watcher, Reply& reply, const Done& done);
  // These make one waiting watcher look again, or all of them.
  void Wake(Watcher& watcher);
  void WakeAll();

  Mutex mutex_;
  std::set<std::string> services_ OCO_GUARDED_BY(mutex_);
  bool serving_ OCO_GUARDED_BY(mutex_) = true;
  bool stopped_ OCO_GUARDED_BY(mutex_) = false;
  std::map<Watcher*, std::function<void()>> waiting_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::service
