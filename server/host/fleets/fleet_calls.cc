#include "server/host/fleets/fleet_calls.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "common/batch_shape.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "google/protobuf/arena.h"
#include "server/host/fleets/fleet_run.h"
#include "server/host/fleets/row_selection.h"

namespace oco::host {
namespace {

using stored::v1::FleetRequest;

// Holds the messages of one learner's call. Those of a small one fit in the
// first block, and so need no allocation.
class StackArena {
 public:
  template <typename Message>
  Message& Make() {
    return *google::protobuf::Arena::CreateMessage<Message>(&arena_);
  }

 private:
  alignas(std::max_align_t) std::array<char, 4096> block_;
  google::protobuf::Arena arena_{block_.data(), block_.size()};
};

absl::Status CheckFleet(const v1::Fleet& fleet,
                        const learning::Limits& limits) {
  if (fleet.keys().empty()) return Invalid("fleet.keys is empty");
  OCO_RETURN_IF_ERROR(CheckLimit("the number of keys", fleet.keys_size(),
                                 limits.max_rows, "--max-rows"));
  if (!fleet.has_spec()) return absl::OkStatus();
  return learning::Learner::Measure(fleet.spec(), limits).status();
}

template <typename Request>
absl::StatusOr<std::optional<FleetRequest>> Identify(
    const Request& request, const learning::Limits& limits) {
  OCO_RETURN_IF_ERROR(learning::CheckName("ticket", request.ticket(), limits));
  OCO_RETURN_IF_ERROR(
      CheckWriter(request.writer_id(), request.sequence(), limits));
  if (request.writer_id().empty()) return std::nullopt;
  FleetRequest identity;
  identity.set_writer(Hash(request.writer_id(), 0));
  identity.set_sequence(request.sequence());
  identity.set_fingerprint(Hash(request.SerializeAsString(), 0));
  return identity;
}

// Every row of the reply is as wide as the widest learner's, so a learner is
// refused if a reply of rows like its own would be too large.
absl::Status CheckReplyWidth(const v1::Fleet& fleet, int64_t values_per_row,
                             const learning::Limits& limits) {
  return CheckLimit("the reply's size in bytes, which fewer keys would cut,",
                    fleet.keys_size() * values_per_row * sizeof(double),
                    limits.max_reply_bytes, "--max-reply-bytes");
}

int64_t Outputs(const HostedLearner& hosted) {
  return std::max(1, hosted.learner().spec().classes_size());
}

void Assign(const google::protobuf::RepeatedField<double>& from,
            Outcome::Values& to) {
  to.assign(from.begin(), from.end());
}

absl::Status DecideRows(const v1::FleetDecideRequest& request,
                        HostedLearner& hosted, RowIndices rows,
                        const FleetRequest* identity, Outcome& outcome) {
  const learning::Limits& limits = hosted.state().env().options.limits;
  const int64_t weights =
      request.with_weights() ? hosted.machine().dimension() : 0;
  OCO_RETURN_IF_ERROR(
      CheckReplyWidth(request.fleet(), Outputs(hosted) + weights, limits));
  StackArena arena;
  auto& own = arena.Make<v1::DecideRequest>();
  if (request.has_features()) {
    SelectRows(request.features(), rows, *own.mutable_features());
  }
  if (request.has_awake()) {
    // A learner's decision depends on who is awake, and it gives only one.
    if (rows.size() > 1 &&
        (request.with_weights() || !request.has_features())) {
      return Invalid(
          "with awake, a key may repeat only if features is set and "
          "with_weights is not");
    }
    SelectRows(request.awake(), rows, *own.mutable_awake());
  }
  own.set_omit_weights(!request.with_weights());
  v1::Decision decision;
  if (request.hold()) {
    own.set_hold(true);
    own.set_ticket(request.ticket());
    OCO_RETURN_IF_ERROR(hosted.Hold(own, decision, identity));
  } else {
    OCO_ASSIGN_OR_RETURN(decision, hosted.learner().Decide(own, limits));
  }
  Assign(decision.predictions(), outcome.predictions);
  Assign(decision.weights(), outcome.weights);
  return absl::OkStatus();
}

absl::StatusOr<FleetTask> MakeTask(const v1::FleetDecideRequest& request,
                                   const learning::Limits& limits) {
  const int64_t keys = request.fleet().keys_size();
  OCO_RETURN_IF_ERROR(CheckRowCount("features", request.features(), keys));
  OCO_RETURN_IF_ERROR(CheckRowCount("awake", request.awake(), keys));
  if (request.hold() && request.ticket().empty()) {
    return Invalid("hold is set, so ticket must name what the learners keep");
  }
  if (!request.hold() && !request.ticket().empty()) {
    return Invalid("ticket is set, but hold is not");
  }
  FleetTask task = {.fleet = request.fleet(), .changes = request.hold()};
  if (request.hold()) {
    OCO_ASSIGN_OR_RETURN(task.identity, Identify(request, limits));
  }
  task.apply = std::bind_front(DecideRows, std::cref(request));
  return task;
}

// `common` is the losses without their rows.
absl::Status RevealRows(const v1::FleetRevealRequest& request,
                        const v1::Losses& common, HostedLearner& hosted,
                        RowIndices rows, const FleetRequest* identity,
                        Outcome& outcome) {
  StackArena arena;
  auto& own = arena.Make<v1::RevealRequest>();
  own.mutable_losses()->MergeFrom(common);
  SelectRows(request.losses(), rows, *own.mutable_losses());
  const BatchShape shape = ShapeOf(own.losses());
  OCO_RETURN_IF_ERROR(CheckReplyWidth(
      request.fleet(),
      1 + std::max(Outputs(hosted), shape.predictions / std::ssize(rows)),
      hosted.state().env().options.limits));
  own.set_simultaneous(request.simultaneous());
  if (!request.ticket().empty()) own.set_ticket(request.ticket());
  if (!request.expected_rounds().empty())
    own.set_expected_round(request.expected_rounds(rows.front()));
  own.set_per_round(true);
  own.set_omit_weights(true);
  auto& played = arena.Make<v1::RevealResponse>();
  OCO_RETURN_IF_ERROR(hosted.Reveal(own, played, identity));
  OCO_DCHECK(played.costs_size() == rows.size());
  Assign(played.predictions(), outcome.predictions);
  Assign(played.costs(), outcome.costs);
  return absl::OkStatus();
}

absl::StatusOr<FleetTask> MakeTask(const v1::FleetRevealRequest& request,
                                   const learning::Limits& limits) {
  OCO_RETURN_IF_ERROR(
      CheckRowCounts(request.losses(), request.fleet().keys_size()));
  const int expected = request.expected_rounds_size();
  if (expected != 0 && expected != request.fleet().keys_size()) {
    return Invalid("expected_rounds has ", expected, " values for ",
                   request.fleet().keys_size(), " keys");
  }
  FleetTask task = {.fleet = request.fleet(), .changes = true};
  OCO_ASSIGN_OR_RETURN(task.identity, Identify(request, limits));
  task.apply = std::bind_front(RevealRows, std::cref(request),
                               WithoutRows(request.losses()));
  return task;
}

template <typename Request>
void StartFleetRun(SlotTable& slots, const Request& request,
                   Cancellation cancellation, v1::FleetResponse& reply,
                   Done done) {
  Environment& env = slots.env();
  const int64_t bytes =
      request.ByteSizeLong() +
      request.fleet().keys_size() * (sizeof(std::string) + sizeof(Outcome));
  Done end = [&env, bytes, done = std::move(done)](absl::Status status) {
    env.End(bytes, done, std::move(status));
  };
  if (absl::Status refusal = env.Begin(bytes); !refusal.ok()) {
    return end(std::move(refusal));
  }
  env.workers.Post([&slots, &request, &reply, end = std::move(end),
                    cancellation = std::move(cancellation)] {
    const learning::Limits& limits = slots.env().options.limits;
    const absl::Status valid = CheckFleet(request.fleet(), limits);
    absl::StatusOr<FleetTask> task =
        valid.ok() ? MakeTask(request, limits) : valid;
    if (!task.ok()) return end(task.status());
    std::make_shared<FleetRun>(slots, *std::move(task), cancellation, reply,
                               end)
        ->Start();
  });
}

}  // namespace

void DecideForFleet(SlotTable& slots, const v1::FleetDecideRequest& request,
                    Cancellation cancellation, v1::FleetResponse& reply,
                    Done done) {
  StartFleetRun(slots, request, std::move(cancellation), reply,
                std::move(done));
}

void RevealToFleet(SlotTable& slots, const v1::FleetRevealRequest& request,
                   Cancellation cancellation, v1::FleetResponse& reply,
                   Done done) {
  StartFleetRun(slots, request, std::move(cancellation), reply,
                std::move(done));
}

}  // namespace oco::host
