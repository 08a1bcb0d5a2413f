// Services, their methods, and the shapes that most methods have.
//
// To add a service, write a function that returns a Service, as in
// methods/learner_service.cc, and list it in server.cc. Each method is one of:
//
//   Unary            one request, one reply
//   ServerStreaming  one request; its handler replies with SendAll
//   Streaming        its handler reads, with ReadAll, AnswerEach or Call::Read
//
// All three take an access rule (access.h), and Call::Read applies it to every
// request, so no handler sees one that has not been checked.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "common/errors.h"
#include "server/service/rpc/access.h"
#include "server/service/rpc/call.h"

namespace oco::service {

using CallPtr = std::shared_ptr<Call>;
using Done = Call::Done;

// Takes over a call that has been admitted, and sees that it is finished.
using Handler = std::function<void(const CallPtr&)>;

struct Method {
  std::string name;
  AccessRule rule;
  Handler handler;
};

struct Service {
  std::string name;  // with its package
  std::vector<Method> methods;
  bool is_public = false;  // Anyone may call it, with no token.
};

inline absl::Status NoRequest() { return Invalid("no request was sent"); }

template <typename Request, AccessRuleFor<Request> Rule>
Method Streaming(std::string name, Rule rule, Handler handler) {
  return {std::move(name), AccessRule::For<Request>(rule), std::move(handler)};
}

// `serve(call, request)` gets both as shared pointers.
template <typename Request, AccessRuleFor<Request> Rule, typename Serve>
Method ServerStreaming(std::string name, Rule rule, Serve serve) {
  return Streaming<Request>(
      std::move(name), rule, [serve](const CallPtr& call) {
        const auto request = std::make_shared<Request>();
        call->Read(*request, [serve, call, request](const ReadResult& read) {
          const absl::Status status = read.ended ? NoRequest() : read.status;
          status.ok() ? serve(call, request) : call->Finish(status);
        });
      });
}

// `serve(call, request, reply, done)` fills the reply. All three references are
// valid until it calls `done`.
template <typename Request, typename Reply, AccessRuleFor<Request> Rule,
          typename Serve>
Method Unary(std::string name, Rule rule, Serve serve) {
  return ServerStreaming<Request>(
      std::move(name), rule,
      [serve](const CallPtr& call, const std::shared_ptr<Request>& request) {
        const auto start = std::chrono::steady_clock::now();
        const auto reply = std::make_shared<Reply>();
        serve(*call, *request, *reply,
              [call, request, reply, start](const absl::Status& status) {
                call->metrics().Answered(start);
                status.ok() ? call->Finish(*reply) : call->Finish(status);
              });
      });
}

// Sends what `next(reply, done)` makes, no faster than the caller reads it. The
// call ends when that fails, or with OK at a reply for which `is_end` holds,
// which is not sent.
template <typename Reply, typename Next>
void SendAll(const CallPtr& call, Next next,
             bool (*is_end)(const Reply&) = nullptr) {
  const auto reply = std::make_shared<Reply>();
  next(*reply, [call, next, is_end, reply](const absl::Status& made) {
    if (!made.ok() || (is_end != nullptr && is_end(*reply))) {
      return call->Finish(made);
    }
    call->Write(*reply, [call, next, is_end](const absl::Status& sent) {
      sent.ok() ? SendAll<Reply>(call, next, is_end) : call->Finish(sent);
    });
  });
}

// Passes each request to `take(request, done)`, one at a time, and ends the
// call if one fails. `at_end()` takes over only if the caller has sent at least
// one and closed its side: a stream that was cut off never passes for a whole
// one. Nothing may be written before then.
template <typename Request, typename Take, typename AtEnd>
void ReadAll(const CallPtr& call, Take take, AtEnd at_end, bool first = true) {
  const auto request = std::make_shared<Request>();
  call->Read(*request, [=](const ReadResult& read) {
    if (!read.status.ok()) return call->Finish(read.status);
    if (read.ended && first) return call->Finish(NoRequest());
    if (read.ended) {
      return call->ConfirmEnd([call, at_end](const absl::Status& whole) {
        whole.ok() ? at_end() : call->Finish(whole);
      });
    }
    take(*request, [call, take, at_end, request](const absl::Status& taken) {
      taken.ok() ? ReadAll<Request>(call, take, at_end, /*first=*/false)
                 : call->Finish(taken);
    });
  });
}

// Answers each request with `serve(request, reply, done)` before it reads the
// next, until that fails or the requests end.
template <typename Request, typename Reply, typename Serve>
void AnswerEach(const CallPtr& call, Serve serve) {
  const auto request = std::make_shared<Request>();
  call->Read(*request, [call, serve, request](const ReadResult& read) {
    if (!read.status.ok() || read.ended) return call->Finish(read.status);
    const auto reply = std::make_shared<Reply>();
    serve(*request, *reply, [call, serve, request, reply](const auto& made) {
      if (!made.ok()) return call->Finish(made);
      call->Write(*reply, [call, serve](const absl::Status& sent) {
        sent.ok() ? AnswerEach<Request, Reply>(call, serve)
                  : call->Finish(sent);
      });
    });
  });
}

}  // namespace oco::service
