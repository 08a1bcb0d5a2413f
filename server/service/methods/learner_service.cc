#include "server/service/methods/learner_service.h"

#include <google/protobuf/empty.pb.h>

#include <memory>
#include <type_traits>
#include <utility>

#include "server/service/methods/reveal_pipeline.h"

namespace oco::service {
namespace {

using host::Host;

constexpr auto kReadsLearner = [](const auto& request) {
  return Reads(request.learner_id());
};
constexpr auto kWritesLearner = [](const auto& request) {
  return Writes(request.learner_id());
};

// Holding a decision opens a ticket.
Access DecideAccess(const v1::DecideRequest& request) {
  return request.hold() ? kWritesLearner(request) : kReadsLearner(request);
}

// A unary method that is one call of the host.
template <typename Rule, typename Request, typename Reply>
Method Forward(const char* name, Rule rule, Host& host,
               void (Host::*method)(Request&, Reply&, Done)) {
  return Unary<std::remove_const_t<Request>, Reply>(
      name, rule,
      [&host, method](Call&, Request& request, Reply& reply, Done done) {
        (host.*method)(request, reply, std::move(done));
      });
}

template <typename Rule, typename Request>
Method Forward(const char* name, Rule rule, Host& host,
               void (Host::*method)(const Request&, Done)) {
  return Unary<Request, google::protobuf::Empty>(
      name, rule,
      [&host, method](Call&, const Request& request, auto&, Done done) {
        (host.*method)(request, std::move(done));
      });
}

// Lists the ids that have both the request's prefix and the token's.
auto ListHandler(Host& host) {
  return [&host](Call& call, v1::ListLearnersRequest& request,
                 v1::ListLearnersResponse& reply, Done done) {
    const std::string& allowed = call.grant().prefix;
    if (allowed.starts_with(request.prefix())) request.set_prefix(allowed);
    if (!request.prefix().starts_with(allowed)) return done(absl::OkStatus());
    host.ListLearners(request, reply, std::move(done));
  };
}

auto RegretHandler(Host& host) {
  return [&host](Call& call, const v1::GetRegretRequest& request,
                 v1::RegretReport& reply, Done done) {
    host.GetRegret(request,
                   {.deadline = call.deadline(),
                    .cancelled = [&call] { return call.over(); }},
                   reply, std::move(done));
  };
}

auto WatchHandler(Host& host) {
  return [&host](const CallPtr& call,
                 const std::shared_ptr<v1::WatchRequest>& request) {
    host::WatchStream& watch = call->Own(host.Watch(*request));
    call->WhenOver([&watch] { watch.Cancel(); });
    SendAll<v1::HistoryPoint>(
        call, [&watch, request](v1::HistoryPoint& point, Done done) {
          watch.Next(point, std::move(done));
        });
  };
}

auto ExportHandler(Host& host) {
  using Piece = v1::ExportLearnerResponse;
  return [&host](const CallPtr& call,
                 const std::shared_ptr<v1::ExportLearnerRequest>& request) {
    host::ExportStream& source = call->Own(host.Export(*request));
    SendAll<Piece>(
        call,
        [&source, request](Piece& piece, Done done) {
          source.Next(*piece.mutable_data(), std::move(done));
        },
        [](const Piece& piece) { return piece.data().empty(); });
  };
}

Handler ImportHandler(Host& host) {
  return [&host](const CallPtr& call) {
    host::ImportStream& sink = call->Own(host.Import());
    ReadAll<v1::ImportLearnerRequest>(
        call,
        [&sink](const v1::ImportLearnerRequest& piece, Done done) {
          sink.Write(piece, std::move(done));
        },
        [call, &sink] {
          const auto learner = std::make_shared<v1::Learner>();
          sink.Finish(*learner, [call, learner](const absl::Status& status) {
            status.ok() ? call->Finish(*learner) : call->Finish(status);
          });
        });
  };
}

}  // namespace

Service LearnerService(Host& host) {
  return {
      "oco.v1.LearnerService",
      {
          Forward("CreateLearner", kWritesLearner, host, &Host::CreateLearner),
          Forward("GetLearner", kReadsLearner, host, &Host::GetLearner),
          Unary<v1::ListLearnersRequest, v1::ListLearnersResponse>(
              "ListLearners", kNamesNoId, ListHandler(host)),
          Forward("DeleteLearner", kWritesLearner, host, &Host::DeleteLearner),
          Forward("Decide", DecideAccess, host, &Host::Decide),
          Forward("Reveal", kWritesLearner, host, &Host::Reveal),
          Streaming<v1::RevealRequest>(
              "Play", kWritesLearner,
              [&host](const CallPtr& call) { PipelineReveals(call, host); }),
          Unary<v1::GetRegretRequest, v1::RegretReport>(
              "GetRegret", kReadsLearner, RegretHandler(host)),
          Forward("GetSolution", kReadsLearner, host, &Host::GetSolution),
          Forward("GetHistory", kReadsLearner, host, &Host::GetHistory),
          ServerStreaming<v1::WatchRequest>("Watch", kReadsLearner,
                                            WatchHandler(host)),
          Forward("UpdateExperts", kWritesLearner, host, &Host::UpdateExperts),
          Forward("ListTickets", kReadsLearner, host, &Host::ListTickets),
          Forward("DropTicket", kWritesLearner, host, &Host::DropTicket),
          ServerStreaming<v1::ExportLearnerRequest>(
              "ExportLearner", kReadsLearner, ExportHandler(host)),
          Streaming<v1::ImportLearnerRequest>("ImportLearner", kWritesLearner,
                                              ImportHandler(host)),
      }};
}

}  // namespace oco::service
