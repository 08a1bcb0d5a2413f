#include "server/service/methods/health_service.h"

#include <utility>

namespace oco::service {

Service HealthService::Serve(std::set<std::string> services) {
  const MutexLock lock(mutex_);
  services_ = std::move(services);
  const auto check = [this](Call&, const Request& request, Reply& reply,
                            const Done& done) { Check(request, reply, done); };
  const auto watch = [this](const CallPtr& call, const auto& request) {
    Watch(call, *request);
  };
  return {.name = "grpc.health.v1.Health",
          .methods = {Unary<Request, Reply>("Check", kNamesNoId, check),
                      ServerStreaming<Request>("Watch", kNamesNoId, watch)},
          .is_public = true};
}

void HealthService::SetServing(bool serving) {
  MutexLock lock(mutex_);
  serving_ = serving;
  lock.Unlock();
  WakeAll();
}

void HealthService::Stop() {
  MutexLock lock(mutex_);
  stopped_ = true;
  lock.Unlock();
  WakeAll();
}

HealthService::Reply::ServingStatus HealthService::StatusOf(
    const std::string& service) const {
  if (!service.empty() && !services_.contains(service)) {
    return Reply::SERVICE_UNKNOWN;
  }
  return serving_ && !stopped_ ? Reply::SERVING : Reply::NOT_SERVING;
}

void HealthService::Check(const Request& request, Reply& reply,
                          const Done& done) {
  MutexLock lock(mutex_);
  reply.set_status(StatusOf(request.service()));
  lock.Unlock();
  done(reply.status() == Reply::SERVICE_UNKNOWN
           ? absl::NotFoundError("no such service")
           : absl::OkStatus());
}

void HealthService::Watch(const CallPtr& call, const Request& request) {
  Watcher& watcher =
      call->Own(std::make_unique<Watcher>(Watcher{*call, request.service()}));
  call->WhenOver([this, &watcher] { Wake(watcher); });
  SendAll<Reply>(call, [this, &watcher](Reply& reply, const Done& done) {
    Next(watcher, reply, done);
  });
}

void HealthService::Next(Watcher& watcher, Reply& reply, const Done& done) {
  MutexLock lock(mutex_);
  absl::Status status;
  if (watcher.call.over()) {
    status = absl::CancelledError();
  } else if (const auto now = StatusOf(watcher.service); now != watcher.told) {
    watcher.told = now;
    reply.set_status(now);
  } else if (stopped_) {
    status = absl::UnavailableError("the server is stopping");
  } else {
    waiting_[&watcher] = [this, &watcher, &reply, done] {
      Next(watcher, reply, done);
    };
    return;
  }
  lock.Unlock();
  done(status);
}

void HealthService::Wake(Watcher& watcher) {
  MutexLock lock(mutex_);
  const auto entry = waiting_.extract(&watcher);
  lock.Unlock();
  if (entry) entry.mapped()();
}

void HealthService::WakeAll() {
  MutexLock lock(mutex_);
  const auto woken = std::exchange(waiting_, {});
  lock.Unlock();
  for (const auto& [watcher, look_again] : woken) look_again();
}

}  // namespace oco::service
