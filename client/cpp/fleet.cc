#include "oco/fleet.h"

#include <utility>

#include "client/cpp/connection.h"
#include "client/cpp/writer_pool.h"
#include "oco/v1/fleet_service.grpc.pb.h"

namespace oco::client {

using FleetStub = v1::FleetService::Stub;

class Fleet::State {
 public:
  State(std::shared_ptr<const Connection> connection, std::string prefix,
        std::optional<v1::LearnerSpec> spec)
      : connection_(std::move(connection)),
        stub_(connection_->channel()),
        prefix_(std::move(prefix)),
        spec_(std::move(spec)) {}

  template <typename Method, typename Request>
  absl::StatusOr<v1::FleetResponse> Call(Method method, Request& request,
                                         bool writes) {
    request.mutable_fleet()->set_prefix(prefix_);
    if (spec_) *request.mutable_fleet()->mutable_spec() = *spec_;
    std::optional<WriterPool::Writer> writer;
    if (writes && request.writer_id().empty()) {
      writer = writers_.Take();
      request.set_writer_id(writer->id);
      // A fleet's numbers may have gaps, so one is used up even by a failure.
      request.set_sequence(writer->sequence++);
    }
    v1::FleetResponse reply;
    // A proxy that routes by the prefix keeps the fleet on one replica.
    const absl::Status status = connection_->Retry(
        prefix_, connection_->NewDeadline(), [&](grpc::ClientContext& context) {
          return (stub_.*method)(&context, request, &reply);
        });
    if (writer) writers_.Return(*std::move(writer));
    if (!status.ok()) return status;
    return reply;
  }

 private:
  const std::shared_ptr<const Connection> connection_;
  FleetStub stub_;
  const std::string prefix_;
  const std::optional<v1::LearnerSpec> spec_;
  WriterPool writers_;
};

Fleet::Fleet(const Client& client, const std::string& prefix,
             const std::optional<v1::LearnerSpec>& spec)
    : state_(std::make_shared<State>(client.connection_, prefix, spec)) {}

absl::StatusOr<v1::FleetResponse> Fleet::Decide(
    v1::FleetDecideRequest request) const {
  return state_->Call(&FleetStub::FleetDecide, request, request.hold());
}

absl::StatusOr<v1::FleetResponse> Fleet::Reveal(
    v1::FleetRevealRequest request) const {
  return state_->Call(&FleetStub::FleetReveal, request, /*writes=*/true);
}

}  // namespace oco::client
