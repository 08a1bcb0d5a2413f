#include "oco/learner.h"

#include <utility>

#include "client/cpp/connection.h"
#include "client/cpp/writer_pool.h"
#include "oco/client.h"

namespace oco::client {
namespace {

template <typename Request>
void EnsureRequestId(Request& request) {
  if (request.request_id().empty()) request.set_request_id(NewId());
}

}  // namespace

struct Learner::State {
  template <typename Request>
  void Address(Request& request) const {
    request.set_learner_id(info.learner_id());
    request.set_learner_uid(info.uid());
  }

  template <typename Method, typename Request>
  auto Call(Method method, Request& request, bool* in_doubt = nullptr) const {
    Address(request);
    return connection->Call(method, request, in_doubt);
  }

  std::shared_ptr<const Connection> connection;
  v1::Learner info;
  WriterPool writers;
};

Learner::Learner(std::shared_ptr<const Connection> connection, v1::Learner info)
    : state_(std::make_shared<State>()) {
  state_->connection = std::move(connection);
  state_->info = std::move(info);
}

const v1::Learner& Learner::info() const { return state_->info; }

absl::StatusOr<v1::Learner> Learner::Get(const std::string& writer_id) const {
  v1::GetLearnerRequest request;
  request.set_writer_id(writer_id);
  return Get(std::move(request));
}

absl::StatusOr<v1::Learner> Learner::Get(v1::GetLearnerRequest request) const {
  return state_->Call(&Stub::GetLearner, request);
}

absl::StatusOr<v1::Decision> Learner::Decide(v1::DecideRequest request) const {
  if (request.hold()) EnsureRequestId(request);
  return state_->Call(&Stub::Decide, request);
}

absl::StatusOr<v1::RevealResponse> Learner::Reveal(
    v1::RevealRequest request) const {
  if (!request.request_id().empty() || !request.writer_id().empty()) {
    return state_->Call(&Stub::Reveal, request);
  }
  WriterPool::Writer writer = state_->writers.Take();
  while (true) {
    request.set_writer_id(writer.id);
    request.set_sequence(writer.sequence);
    bool in_doubt = false;
    auto reply = state_->Call(&Stub::Reveal, request, &in_doubt);
    if (reply.ok()) {
      ++writer.sequence;
      state_->writers.Return(std::move(writer));
      return reply;
    }
    // The server may have forgotten a writer that was idle. Every attempt was
    // refused, so a new writer cannot apply the request twice.
    const bool maybe_forgotten = absl::IsFailedPrecondition(reply.status()) &&
                                 writer.sequence > 1 && !in_doubt;
    if (!maybe_forgotten) return reply;
    writer = {};
  }
}

PlayStream Learner::Play(const PlayOptions& options) const {
  return {state_->connection, state_->info, options};
}

absl::StatusOr<v1::RegretReport> Learner::GetRegret(
    v1::GetRegretRequest request, std::chrono::milliseconds time_limit) const {
  state_->Address(request);
  return state_->connection->Call(&Stub::GetRegret, request, nullptr,
                                  time_limit);
}

absl::StatusOr<v1::Solution> Learner::GetSolution(
    v1::GetSolutionRequest request) const {
  return state_->Call(&Stub::GetSolution, request);
}

absl::StatusOr<v1::History> Learner::GetHistory(
    v1::GetHistoryRequest request) const {
  return state_->Call(&Stub::GetHistory, request);
}

absl::Status Learner::Watch(
    const std::function<bool(const v1::HistoryPoint&)>& on_point,
    v1::WatchRequest request) const {
  const Connection& connection = *state_->connection;
  state_->Address(request);
  Retrier retrier = connection.NewRetrier();
  while (true) {
    grpc::ClientContext context;
    connection.AddMetadata(context, id());
    const auto reader = connection.stub().Watch(&context, request);
    for (v1::HistoryPoint point; reader->Read(&point);) {
      retrier.Answered();
      if (!on_point(point)) return absl::OkStatus();  // ~context cancels.
    }
    Outcome outcome = ReadOutcome(reader->Finish(), context);
    if (!retrier.ShouldRetry(outcome)) return outcome.status;
  }
}

absl::StatusOr<v1::Learner> Learner::UpdateExperts(
    v1::UpdateExpertsRequest request) const {
  EnsureRequestId(request);
  return state_->Call(&Stub::UpdateExperts, request);
}

absl::StatusOr<v1::ListTicketsResponse> Learner::ListTickets(
    v1::ListTicketsRequest request) const {
  return state_->Call(&Stub::ListTickets, request);
}

absl::Status Learner::DropTicket(v1::DropTicketRequest request) const {
  EnsureRequestId(request);
  return state_->Call(&Stub::DropTicket, request).status();
}

absl::Status Learner::Export(std::ostream& out) const {
  const Connection& connection = *state_->connection;
  v1::ExportLearnerRequest request;
  state_->Address(request);
  Retrier retrier = connection.NewRetrier();
  while (true) {
    grpc::ClientContext context;
    connection.AddMetadata(context, id());
    const auto reader = connection.stub().ExportLearner(&context, request);
    bool begun = false;
    for (v1::ExportLearnerResponse chunk; reader->Read(&chunk); begun = true) {
      if (!(out << chunk.data() << std::flush)) {
        return absl::DataLossError("cannot write the export");
      }
    }
    Outcome outcome = ReadOutcome(reader->Finish(), context);
    if (begun || !retrier.ShouldRetry(outcome)) return outcome.status;
  }
}

absl::Status Learner::Delete() const {
  return state_->connection->Delete(id(), info().uid());
}

}  // namespace oco::client
