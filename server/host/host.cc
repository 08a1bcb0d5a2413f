#include "server/host/host.h"

#include <optional>
#include <thread>
#include <utility>

#include "absl/memory/memory.h"
#include "common/status_macros.h"
#include "server/host/durability/format.h"
#include "server/host/housekeeper.h"
#include "server/host/learners/batch_shape.h"
#include "server/host/learners/play.h"
#include "server/host/learners/solves.h"
#include "server/host/learners/watches.h"
#include "server/host/scheduling/creation.h"
#include "server/host/scheduling/slot_table.h"
#include "server/host/transfer/export.h"
#include "server/host/transfer/import.h"
#include "server/host/transfer/listing.h"

namespace oco::host {

struct Host::Parts {
  Parts(store::Store& store, Options options)
      : env(store, std::move(options)),
        directory(env),
        solves(directory),
        watches(directory) {}

  // A call to the learner that `request` names. `run` takes a HostedLearner.
  template <typename Request, typename Run>
  void Submit(const Request& request, Call call, Run run, Done done) {
    call.uid = request.learner_uid();
    call.bytes = request.ByteSizeLong();
    call.run = [run](std::unique_ptr<HostedLearner>& learner) -> absl::Status {
      return run(*learner);
    };
    call.done = std::move(done);
    directory.Submit(request.learner_id(), std::move(call));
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
  Directory directory;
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
  // Polling spares every call a signal.
  while (env.counters.calls > 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  // Those that may post to the workers go first.
  parts_->solves.Drain();
  env.committer.Drain();
  env.workers.Drain();
  env.memory.ForgetAll();
}

void Host::CreateLearner(const v1::CreateLearnerRequest& request,
                         v1::Learner& reply, Done done) {
  Environment& env = parts_->env;
  const std::string spec = request.spec().SerializeAsString();
  Call call =
      CreationCall(env,
                   {.id = request.learner_id(),
                    .request_id = request.request_id(),
                    .fingerprint = Hash(spec, 0),
                    .make =
                        [&env, &request] {
                          return HostedLearner::Create(
                              env, request.learner_id(), request.spec());
                        }},
                   reply, std::move(done));
  call.bytes = spec.size();
  parts_->directory.Submit(request.learner_id(), std::move(call));
}

void Host::GetLearner(const v1::GetLearnerRequest& request, v1::Learner& reply,
                      Done done) {
  parts_->Submit(
      request, {.passes = 8, .reply = &reply},
      [&request, &reply](const HostedLearner& hosted) {
        hosted.Describe(request.writer_id(), reply);
        return absl::OkStatus();
      },
      std::move(done));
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
  parts_->directory.Submit(request.learner_id(), {.kind = Call::Kind::kDelete,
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
        {.kind = Call::Kind::kChange, .passes = shape.rows, .reply = &reply},
        [&request, &reply](HostedLearner& hosted) {
          return hosted.Hold(request, reply);
        },
        std::move(done));
    return;
  }
  if (!request.ticket().empty()) {
    done(absl::InvalidArgumentError("ticket is set, but hold is not"));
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
  parts_->directory.Submit(request.learner_id(),
                           RevealCall(request, reply, std::move(done)));
}

std::unique_ptr<PlayStream> Host::Play() {
  return MakePlayStream(parts_->directory);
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
      request, /*passes=*/8, reply,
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
      request, {.kind = Call::Kind::kChange, .passes = 0, .reply = &reply},
      [&request, &reply](HostedLearner& hosted) {
        OCO_RETURN_IF_ERROR(hosted.UpdateExperts(request));
        hosted.Describe(/*writer_id=*/"", reply);
        return absl::OkStatus();
      },
      std::move(done));
}

void Host::ListTickets(const v1::ListTicketsRequest& request,
                       v1::ListTicketsResponse& reply, Done done) {
  parts_->Read(
      request, /*passes=*/8, reply,
      [this, &request](const HostedLearner& hosted) {
        return hosted.learner().ListTickets(request, parts_->env.Now());
      },
      std::move(done));
}

void Host::DropTicket(const v1::DropTicketRequest& request, Done done) {
  parts_->Submit(
      request, {.kind = Call::Kind::kChange},
      [&request](HostedLearner& hosted) { return hosted.DropTicket(request); },
      std::move(done));
}

std::unique_ptr<ExportStream> Host::Export(
    const v1::ExportLearnerRequest& request) {
  return MakeExportStream(parts_->directory, request);
}

std::unique_ptr<ImportStream> Host::Import() {
  return MakeImportStream(parts_->directory);
}

void Host::Stop() {
  parts_->env.stopping = true;
  // Each watcher looks, and is refused.
  parts_->watches.NotifyAll({.changed = true, .tick = true});
}

absl::Status Host::health() const { return parts_->env.health.status(); }

Stats Host::stats() const {
  const Environment& env = parts_->env;
  return {.rounds = env.counters.rounds,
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
          .solves = parts_->solves.count()};
}

}  // namespace oco::host
