#include "server/service/health.h"

#include <utility>

#include "oco/v1/learner_service.grpc.pb.h"

namespace oco::service {

std::vector<Method> Health::Methods() {
  return {
      {"Check",
       Unary<Request, Reply>(
           [this](Call&, const Request& request, Reply& reply,
                  const host::Done& done) { Check(request, reply, done); })},
      {"Watch",
       WithRequest<Request>([this](const auto& call, const auto& request) {
         Watch(call, *request);
       })},
  };
}

void Health::SetServing(bool serving) {
  std::unique_lock lock(mutex_);
  serving_ = serving;
  WakeAll(std::move(lock));
}

void Health::Stop() {
  std::unique_lock lock(mutex_);
  stopped_ = true;
  WakeAll(std::move(lock));
}

Health::State Health::StateOf(const Request& request) const {
  if (!request.value().empty() &&
      request.value() != v1::LearnerService::service_full_name()) {
    return kServiceUnknown;
  }
  return serving_ && !stopped_ ? kServing : kNotServing;
}

void Health::Check(const Request& request, Reply& reply,
                   const host::Done& done) {
  std::unique_lock lock(mutex_);
  reply.set_value(StateOf(request));
  lock.unlock();
  done(reply.value() == kServiceUnknown ? absl::NotFoundError("no such service")
                                        : absl::OkStatus());
}

void Health::Watch(const std::shared_ptr<Call>& call, const Request& request) {
  Watcher& watcher =
      call->Own(std::make_unique<Watcher>(Watcher{*call, request}));
  call->WhenOver([this, &watcher] { Wake(watcher); });
  SendAll<Reply>(call, [this, &watcher](Reply& reply, const host::Done& done) {
    Next(watcher, reply, done);
  });
}

void Health::Next(Watcher& watcher, Reply& reply, const host::Done& done) {
  std::unique_lock lock(mutex_);
  absl::Status status;
  if (watcher.call.over()) {
    status = absl::CancelledError();
  } else if (const State now = StateOf(watcher.request); now != watcher.told) {
    watcher.told = now;
    reply.set_value(now);
  } else if (stopped_) {
    status = absl::UnavailableError("the server is stopping");
  } else {
    waiting_[&watcher] = [this, &watcher, &reply, done] {
      Next(watcher, reply, done);
    };
    return;
  }
  lock.unlock();
  done(status);
}

void Health::Wake(Watcher& watcher) {
  std::unique_lock lock(mutex_);
  const auto entry = waiting_.extract(&watcher);
  lock.unlock();
  if (entry) entry.mapped()();
}

void Health::WakeAll(std::unique_lock<std::mutex> lock) {
  const auto woken = std::exchange(waiting_, {});
  lock.unlock();
  for (const auto& [watcher, look_again] : woken) look_again();
}

}  // namespace oco::service
