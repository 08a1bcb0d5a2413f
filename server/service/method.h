// A method of a service, and the shapes that most methods have.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>

#include "oco/v1/requests.pb.h"
#include "server/host/host.h"
#include "server/service/call.h"

namespace oco::service {

// Takes over a call that has been admitted, and sees that it is finished.
using Handler = std::function<void(const std::shared_ptr<Call>&)>;

struct Method {
  std::string name;
  Handler handler;
};

template <typename T, typename... Others>
inline constexpr bool kIsOneOf = (std::is_same_v<T, Others> || ...);

// Whatever is not known to be a read is a write.
template <typename Request>
bool Writes(const Request& request) {
  if constexpr (std::is_same_v<Request, v1::DecideRequest>) {
    return request.hold();
  } else {
    return !kIsOneOf<Request, v1::GetLearnerRequest, v1::GetRegretRequest,
                     v1::GetSolutionRequest, v1::GetHistoryRequest,
                     v1::WatchRequest, v1::ListTicketsRequest,
                     v1::ExportLearnerRequest>;
  }
}

// Whether a request that has arrived may go to the host. Those after the first
// of a stream may leave the learner unnamed.
template <typename Request>
absl::Status Vet(const Call& call, const Arrival& arrival,
                 const Request& request, bool first = true) {
  if (!arrival.status.ok()) return arrival.status;
  if (arrival.ended) return absl::InvalidArgumentError("no request was sent");
  if constexpr (requires { request.learner_id(); }) {
    if (first || !request.learner_id().empty()) {
      absl::Status allowed =
          call.grant().Check(request.learner_id(), Writes(request));
      if (!allowed.ok()) return allowed;
    }
    if (Writes(request)) return arrival.unknown;
  }
  return absl::OkStatus();
}

// Reads and vets a call's only request, and passes both to `then`.
template <typename Request, typename Then>
Handler WithRequest(Then then) {
  return [then](const std::shared_ptr<Call>& call) {
    const auto request = std::make_shared<Request>();
    call->Read(*request, [then, call, request](const Arrival& arrival) {
      const absl::Status status = Vet(*call, arrival, *request);
      status.ok() ? then(call, request) : call->Finish(status);
    });
  };
}

// One request and one reply, from `serve(call, request, reply, done)`.
template <typename Request, typename Reply, typename Serve>
Handler Unary(Serve serve) {
  return WithRequest<Request>([serve](const std::shared_ptr<Call>& call,
                                      const std::shared_ptr<Request>& request) {
    const auto start = std::chrono::steady_clock::now();
    const auto reply = std::make_shared<Reply>();
    serve(*call, *request, *reply,
          [call, request, reply, start](const absl::Status& status) {
            call->metrics().Answered(start);
            status.ok() ? call->Finish(*reply) : call->Finish(status);
          });
  });
}

// Sends what `next(reply, done)` makes, no faster than the caller reads it,
// until that fails or gives an empty piece of an export.
template <typename Reply, typename Next>
void SendAll(const std::shared_ptr<Call>& call, Next next) {
  const auto reply = std::make_shared<Reply>();
  next(*reply, [call, next, reply](const absl::Status& made) {
    if (!made.ok()) return call->Finish(made);
    if constexpr (std::is_same_v<Reply, v1::ExportLearnerResponse>) {
      if (reply->data().empty()) return call->Finish(made);
    }
    call->Write(*reply, [call, next](const absl::Status& sent) {
      sent.ok() ? SendAll<Reply>(call, next) : call->Finish(sent);
    });
  });
}

}  // namespace oco::service
