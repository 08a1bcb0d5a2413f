#include "oco/client.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>

#include <random>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/cpp/connection.h"
#include "common/status_macros.h"

namespace oco::client {
namespace {

constexpr size_t kImportChunkBytes = size_t{1} << 20;

// One attempt. `request` holds the fields of the first message.
Outcome Upload(const Connection& connection, v1::ImportLearnerRequest request,
               std::istream& in, v1::Learner& learner) {
  grpc::ClientContext context;
  connection.AddMetadata(context, request.learner_id());
  const auto writer = connection.stub().ImportLearner(&context, &learner);
  do {
    std::string& data = *request.mutable_data();
    data.resize(kImportChunkBytes);
    in.read(data.data(), kImportChunkBytes);
    data.resize(in.gcount());
    if (in.fail() && !in.eof()) {
      context.TryCancel();
      writer->Finish();
      return {.status = absl::DataLossError("cannot read the export"),
              .marked = true};
    }
    if (!writer->Write(request)) break;
    request.Clear();
  } while (!in.eof());
  writer->WritesDone();
  return ReadOutcome(writer->Finish(), context);
}

}  // namespace

std::string NewId() {
  std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", random(), random(), random(),
                         random());
}

absl::StatusOr<Client> Client::Connect(const std::string& address,
                                       const ClientOptions& options) {
  OCO_ASSIGN_OR_RETURN(auto connection, Connection::Open(address, options));
  return Client(std::move(connection));
}

Client::Client(std::shared_ptr<const Connection> connection)
    : connection_(std::move(connection)) {}

absl::StatusOr<Learner> Client::Create(const std::string& learner_id,
                                       const v1::LearnerSpec& spec,
                                       const std::string& request_id) const {
  v1::CreateLearnerRequest request;
  request.set_learner_id(learner_id);
  *request.mutable_spec() = spec;
  request.set_request_id(request_id);
  return CallCreate(std::move(request));
}

absl::StatusOr<Learner> Client::OpenOrCreate(
    const std::string& learner_id, const v1::LearnerSpec& spec) const {
  v1::CreateLearnerRequest request;
  request.set_learner_id(learner_id);
  *request.mutable_spec() = spec;
  request.set_open_existing(true);
  return CallCreate(std::move(request));
}

absl::StatusOr<Learner> Client::CallCreate(
    v1::CreateLearnerRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewId());
  OCO_ASSIGN_OR_RETURN(v1::Learner info,
                       connection_->Call(&Stub::CreateLearner, request));
  return Learner(connection_, std::move(info));
}

absl::StatusOr<Learner> Client::Open(const std::string& learner_id) const {
  v1::GetLearnerRequest request;
  request.set_learner_id(learner_id);
  OCO_ASSIGN_OR_RETURN(v1::Learner info,
                       connection_->Call(&Stub::GetLearner, request));
  return Learner(connection_, std::move(info));
}

absl::StatusOr<Learner> Client::Import(const std::string& learner_id,
                                       std::istream& in,
                                       const std::string& request_id) const {
  v1::ImportLearnerRequest first;
  first.set_learner_id(learner_id);
  first.set_request_id(request_id.empty() ? NewId() : request_id);
  const std::streampos start = in.tellg();
  Retrier retrier = connection_->NewRetrier();
  while (true) {
    v1::Learner info;
    Outcome outcome = Upload(*connection_, first, in, info);
    if (outcome.status.ok()) return Learner(connection_, std::move(info));
    in.clear();
    if (start == -1 || !in.seekg(start) || !retrier.ShouldRetry(outcome)) {
      return outcome.status;
    }
  }
}

absl::StatusOr<v1::ListLearnersResponse> Client::List(
    const v1::ListLearnersRequest& request) const {
  return connection_->Call(&Stub::ListLearners, request);
}

absl::Status Client::Delete(const std::string& learner_id) const {
  // The uid keeps a repeat from removing a successor of the same name.
  const absl::StatusOr<Learner> learner = Open(learner_id);
  if (learner.ok()) return learner->Delete();
  if (absl::IsUnavailable(learner.status())) return learner.status();
  return connection_->Delete(learner_id, "");
}

absl::Status Client::CheckHealth() const {
  // Compiling in the health protos would clash with a program that has its own.
  // Their request is empty, and their reply has the layout of an Int32Value.
  using google::protobuf::Empty;
  using google::protobuf::Int32Value;
  constexpr int kServing = 1;

  grpc::ClientContext context;
  context.set_deadline(connection_->NewDeadline());
  grpc::CompletionQueue queue;
  grpc::TemplatedGenericStub<Empty, Int32Value> stub(connection_->channel());
  const auto call = stub.PrepareUnaryCall(
      &context, "/grpc.health.v1.Health/Check", Empty(), &queue);
  Int32Value state;
  grpc::Status status;
  call->StartCall();
  call->Finish(&state, &status, &status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  OCO_RETURN_IF_ERROR(ReadOutcome(status, context).status);
  if (state.value() == kServing) return absl::OkStatus();
  return absl::UnavailableError("the server is up but not serving");
}

}  // namespace oco::client
