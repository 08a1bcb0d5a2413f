#include "server/service/learner_methods.h"

#include <google/protobuf/empty.pb.h>

#include <memory>
#include <utility>

#include "server/service/play.h"

namespace oco::service {
namespace {

using host::Done;
using host::Host;

template <typename Request, typename Reply>
Handler Forward(Host& host, void (Host::*method)(Request&, Reply&, Done)) {
  return Unary<std::remove_const_t<Request>, Reply>(
      [&host, method](Call&, Request& request, Reply& reply, Done done) {
        (host.*method)(request, reply, std::move(done));
      });
}

template <typename Request>
Handler Forward(Host& host, void (Host::*method)(const Request&, Done)) {
  return Unary<Request, google::protobuf::Empty>(
      [&host, method](Call&, const Request& request, auto&, Done done) {
        (host.*method)(request, std::move(done));
      });
}

// Lists the ids that have both the request's prefix and the token's.
Handler ListHandler(Host& host) {
  return Unary<v1::ListLearnersRequest, v1::ListLearnersResponse>(
      [&host](Call& call, v1::ListLearnersRequest& request,
              v1::ListLearnersResponse& reply, Done done) {
        const std::string& allowed = call.grant().prefix;
        if (allowed.starts_with(request.prefix())) request.set_prefix(allowed);
        if (!request.prefix().starts_with(allowed)) {
          return done(absl::OkStatus());
        }
        host.ListLearners(request, reply, std::move(done));
      });
}

Handler RegretHandler(Host& host) {
  return Unary<v1::GetRegretRequest, v1::RegretReport>(
      [&host](Call& call, const v1::GetRegretRequest& request,
              v1::RegretReport& reply, Done done) {
        host.GetRegret(request,
                       {.deadline = call.deadline(),
                        .cancelled = [&call] { return call.over(); }},
                       reply, std::move(done));
      });
}

Handler WatchHandler(Host& host) {
  return WithRequest<v1::WatchRequest>(
      [&host](const std::shared_ptr<Call>& call,
              const std::shared_ptr<v1::WatchRequest>& request) {
        host::WatchStream& watch = call->Own(host.Watch(*request));
        call->WhenOver([&watch] { watch.Cancel(); });
        SendAll<v1::HistoryPoint>(
            call, [&watch, request](v1::HistoryPoint& point, Done done) {
              watch.Next(point, std::move(done));
            });
      });
}

Handler ExportHandler(Host& host) {
  return WithRequest<v1::ExportLearnerRequest>(
      [&host](const std::shared_ptr<Call>& call,
              const std::shared_ptr<v1::ExportLearnerRequest>& request) {
        host::ExportStream& source = call->Own(host.Export(*request));
        SendAll<v1::ExportLearnerResponse>(
            call,
            [&source, request](v1::ExportLearnerResponse& piece, Done done) {
              source.Next(*piece.mutable_data(), std::move(done));
            });
      });
}

void FinishImport(const std::shared_ptr<Call>& call, host::ImportStream& sink) {
  const auto learner = std::make_shared<v1::Learner>();
  sink.Finish(*learner, [call, learner](const absl::Status& status) {
    status.ok() ? call->Finish(*learner) : call->Finish(status);
  });
}

void ReadImport(const std::shared_ptr<Call>& call, host::ImportStream& sink,
                bool first) {
  const auto piece = std::make_shared<v1::ImportLearnerRequest>();
  call->Read(*piece, [call, &sink, first, piece](const Arrival& arrival) {
    if (arrival.ended && !first) return FinishImport(call, sink);
    const absl::Status vetted = Vet(*call, arrival, *piece, first);
    if (!vetted.ok()) return call->Finish(vetted);
    sink.Write(*piece, [call, &sink, piece](const absl::Status& status) {
      status.ok() ? ReadImport(call, sink, false) : call->Finish(status);
    });
  });
}

}  // namespace

std::vector<Method> LearnerMethods(Host& host) {
  return {
      {"CreateLearner", Forward(host, &Host::CreateLearner)},
      {"GetLearner", Forward(host, &Host::GetLearner)},
      {"ListLearners", ListHandler(host)},
      {"DeleteLearner", Forward(host, &Host::DeleteLearner)},
      {"Decide", Forward(host, &Host::Decide)},
      {"Reveal", Forward(host, &Host::Reveal)},
      {"Play", [&host](const auto& call) { ServePlay(call, host); }},
      {"GetRegret", RegretHandler(host)},
      {"GetSolution", Forward(host, &Host::GetSolution)},
      {"GetHistory", Forward(host, &Host::GetHistory)},
      {"Watch", WatchHandler(host)},
      {"UpdateExperts", Forward(host, &Host::UpdateExperts)},
      {"ListTickets", Forward(host, &Host::ListTickets)},
      {"DropTicket", Forward(host, &Host::DropTicket)},
      {"ExportLearner", ExportHandler(host)},
      {"ImportLearner",
       [&host](const auto& call) {
         ReadImport(call, call->Own(host.Import()), /*first=*/true);
       }},
  };
}

}  // namespace oco::service
