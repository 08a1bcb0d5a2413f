#include "server/host/host.h"

#include <optional>
#include <thread>
#include <utility>

#include "absl/memory/memory.h"
#include "common/batch_shape.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/fleets/fleet_calls.h"
#include "server/host/forecasters/blend.h"
#include "server/host/forecasters/forecaster_machine.h"
#include "server/host/housekeeper.h"
#include "server/host/learners/hosted_learner.h"
#include "server/host/learners/play.h"
#include "server/host/learners/solves.h"
#include "server/host/learners/spec_match.h"
#include "server/host/learners/watches.h"
#include "server/host/scheduling/creation.h"
#include "server/host/scheduling/slot_table.h"
#include "server/host/transfer/export.h"
#include "server/host/transfer/import.h"
#include "server/host/transfer/listing.h"

namespace oco::host {
namespace {

// An estimate of what building a report costs, in passes over the learner.
constexpr int64_t kReportPasses = 8;

MachineOrError RestoreAnyMachine(const stored::v1::Snapshot& snapshot,
                                 const Options* limits, ReserveMemory reserve) {
  return snapshot.has_forecaster()
             ? ForecasterMachine::Restore(snapshot, limits, reserve)
             : LearnerMachine::Restore(snapshot, limits, reserve);
}

}  // namespace

struct Host::Parts {
  Parts(store::Store& store, Options options)
      : env(store, std::move(options)),
        slots(env, &RestoreAnyMachine),
        solves(slots),
        watches(slots) {}

  // Submits an operation to the learner that `request` names. `run` takes a
  // HostedLearner.
  template <typename Request, typename Run>
  void Submit(const Request& request, Operation operation, Run run, Done done) {
    operation.uid = request.learner_uid();
    operation.bytes = request.ByteSizeLong();
    operation.run = OnLearner(run);
    operation.done = std::move(done);
    slots.Submit(request.learner_id(), std::move(operation));
  }

  // The same for a read, whose `run` returns the reply or an error.
  template <typename Request, typename Reply, typename Run>
  void Read(const Request& request, int64_t passes, Reply& reply, Run run,
            Done done) {
    Submit(
        request, {.passes = passes, .reply = &reply},
        [run, &reply](const HostedLearner& hosted) -> absl::Status {
          OCO_ASSIGN_OR_RETURN(reply, absl::StatusOr<Reply>(run(hosted)));
          return absl::OkStatus();
        },
        std::move(done));
  }

  Environment env;
  SlotTable slots;
  Solves solves;
  Watches watches;
  std::optional<Housekeeper> housekeeper;
};

absl::StatusOr<std::unique_ptr<Host>> Host::Open(store::Store& store,
                                                 Options options) {
  OCO_ASSIGN_OR_RETURN(const int64_t learners, store.Count());
  auto parts = std::make_unique<Parts>(store, std::move(options));
  parts->env.counters.learners = learners;
  parts->housekeeper.emplace(parts->env, parts->watches);
  return absl::WrapUnique(new Host(std::move(parts)));
}

Host::Host(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Host::~Host() {
  Stop();
  parts_->housekeeper.reset();
  Environment& env = parts_->env;
  // This polls, so that ending a call need not signal a condition variable.
  while (env.counters.calls > 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  // Those that may post to the workers go first.
  env.background.Drain();
  env.committer.Drain();
  env.workers.Drain();
  env.memory.ForgetAll();
}

void Host::CreateLearner(const v1::CreateLearnerRequest& request,
                         v1::Learner& reply, Done done) {
  Environment& env = parts_->env;
  Creation creation = {.request_id = request.request_id(),
                       .fingerprint = Fingerprint(request.spec())};
  creation.make = [&env, &request] {
    return HostedLearner::Create(env, request.learner_id(), request.spec());
  };
  if (request.open_existing()) {
    creation.open = [&request, fingerprint = creation.fingerprint](
                        DurableState& state) -> absl::Status {
      OCO_ASSIGN_OR_RETURN(const HostedLearner hosted,
                           HostedLearner::Of(state));
      return CheckAgrees(hosted, request.spec(), fingerprint);
    };
  }
  Operation operation =
      CreationOperation(env, std::move(creation), reply, std::move(done));
  operation.bytes = request.ByteSizeLong();
  parts_->slots.Submit(request.learner_id(), std::move(operation));
}

void Host::GetLearner(const v1::GetLearnerRequest& request, v1::Learner& reply,
                      Done done) {
  const auto describe = [&request, &reply](auto& state) {
    state->Describe(reply);
    const Retries& retries = state->retries();
    if (const v1::Writer* writer = retries.FindWriter(request.writer_id())) {
      *reply.mutable_writer() = *writer;
    }
    if (!request.writer_prefix().empty()) {
      retries.ListWriters(request.writer_prefix(), *reply.mutable_writers());
    }
    return absl::OkStatus();
  };
  parts_->slots.Submit(request.learner_id(),
                       {.uid = request.learner_uid(),
                        .bytes = static_cast<int64_t>(request.ByteSizeLong()),
                        .passes = kReportPasses,
                        .run = describe,
                        .reply = &reply,
                        .done = std::move(done)});
}

void Host::ListLearners(const v1::ListLearnersRequest& request,
                        v1::ListLearnersResponse& reply, Done done) {
  Environment& env = parts_->env;
  env.Offload(
      request.ByteSizeLong(),
      [&env, &request, &reply] { return ListPage(env, request, reply); },
      std::move(done));
}

void Host::DeleteLearner(const v1::DeleteLearnerRequest& request, Done done) {
  parts_->slots.Submit(request.learner_id(), {.kind = Operation::Kind::kDelete,
                                              .uid = request.learner_uid(),
                                              .passes = 0,
                                              .done = std::move(done)});
}

void Host::Decide(const v1::DecideRequest& request, v1::Decision& reply,
                  Done done) {
  BatchShape shape;
  shape.Add(request.features());
  shape.Add(request.awake());
  if (request.hold()) {
    parts_->Submit(
        request,
        {.kind = Operation::Kind::kChange,
         .passes = shape.rows,
         .reply = &reply},
        [&request, &reply](HostedLearner& hosted) {
          return hosted.Hold(request, reply);
        },
        std::move(done));
    return;
  }
  if (!request.ticket().empty()) {
    done(Invalid("ticket is set, but hold is not"));
    return;
  }
  parts_->Read(
      request, shape.rows, reply,
      [this, &request](const HostedLearner& hosted) {
        return hosted.learner().Decide(request, parts_->env.options.limits);
      },
      std::move(done));
}

void Host::Reveal(v1::RevealRequest& request, v1::RevealResponse& reply,
                  Done done) {
  parts_->slots.Submit(
      request.learner_id(),
      RevealOperation(parts_->env.counters, request, reply, std::move(done)));
}

std::unique_ptr<PlayStream> Host::Play() {
  return MakePlayStream(parts_->slots);
}

void Host::GetRegret(const v1::GetRegretRequest& request,
                     Cancellation cancellation, v1::RegretReport& reply,
                     Done done) {
  parts_->solves.Start(request, std::move(cancellation), reply,
                       std::move(done));
}

void Host::GetSolution(const v1::GetSolutionRequest& request,
                       v1::Solution& reply, Done done) {
  parts_->Read(
      request, /*passes=*/1, reply,
      [this, &request](const HostedLearner& hosted) {
        return hosted.learner().Solution(request.output(),
                                         parts_->env.options.limits);
      },
      std::move(done));
}

void Host::GetHistory(const v1::GetHistoryRequest& request, v1::History& reply,
                      Done done) {
  parts_->Read(
      request, kReportPasses, reply,
      [&request](const HostedLearner& hosted) {
        return hosted.learner().History(request.omit_weights());
      },
      std::move(done));
}

std::unique_ptr<WatchStream> Host::Watch(const v1::WatchRequest& request) {
  return parts_->watches.Open(request);
}

void Host::UpdateExperts(const v1::UpdateExpertsRequest& request,
                         v1::Learner& reply, Done done) {
  parts_->Submit(
      request, {.kind = Operation::Kind::kChange, .passes = 0, .reply = &reply},
      [&request, &reply](HostedLearner& hosted) {
        OCO_RETURN_IF_ERROR(hosted.UpdateExperts(request));
        hosted.state().Describe(reply);
        return absl::OkStatus();
      },
      std::move(done));
}

void Host::ListTickets(const v1::ListTicketsRequest& request,
                       v1::ListTicketsResponse& reply, Done done) {
  parts_->Read(
      request, kReportPasses, reply,
      [this, &request](const HostedLearner& hosted) {
        return hosted.learner().ListTickets(request, parts_->env.Now());
      },
      std::move(done));
}

void Host::DropTicket(const v1::DropTicketRequest& request, Done done) {
  parts_->Submit(
      request, {.kind = Operation::Kind::kChange},
      [&request](HostedLearner& hosted) { return hosted.DropTicket(request); },
      std::move(done));
}

void Host::FleetDecide(const v1::FleetDecideRequest& request,
                       Cancellation cancellation, v1::FleetResponse& reply,
                       Done done) {
  DecideForFleet(parts_->slots, request, std::move(cancellation), reply,
                 std::move(done));
}

void Host::FleetReveal(const v1::FleetRevealRequest& request,
                       Cancellation cancellation, v1::FleetResponse& reply,
                       Done done) {
  RevealToFleet(parts_->slots, request, std::move(cancellation), reply,
                std::move(done));
}

std::unique_ptr<ExportStream> Host::Export(
    const v1::ExportLearnerRequest& request) {
  return MakeExportStream(parts_->slots, request);
}

std::unique_ptr<ImportStream> Host::Import() {
  return MakeImportStream(parts_->slots);
}

std::unique_ptr<BlendStream> Host::Blend() {
  return MakeBlendStream(parts_->slots);
}

void Host::GetForecaster(const v1::GetForecasterRequest& request,
                         v1::Forecaster& reply, Done done) {
  DescribeForecaster(parts_->slots, request, reply, std::move(done));
}

void Host::Stop() {
  parts_->env.stopping = true;
  // This makes each watcher read its learner, which is now refused.
  parts_->watches.NotifyAll({.changed = true, .tick = true});
}

absl::Status Host::health() const { return parts_->env.health.status(); }

Stats Host::stats() const {
  const Environment& env = parts_->env;
  return {.rounds = env.counters.rounds,
          .forecasts = env.counters.forecasts,
          .backtests = env.counters.backtests,
          .duplicates = env.counters.duplicates,
          .loads = env.counters.loads,
          .evictions = env.memory.evictions(),
          .snapshots = env.counters.snapshots,
          .conflicts = env.counters.conflicts,
          .failed_writes = env.counters.failed_writes,
          .learners = env.counters.learners,
          .live_learners = env.memory.holders(),
          .memory_bytes = env.memory.used(),
          .queued_requests = env.counters.calls,
          .queued_bytes = env.counters.queued_bytes,
          .solves = env.background.count()};
}

}  // namespace oco::host
