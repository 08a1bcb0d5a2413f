#include "server/host/learners/solves.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"
#include "server/host/durability/retained_reader.h"

namespace oco::host {
namespace {

using SolveClock = std::chrono::system_clock;

constexpr int64_t kWaitingPerRunning = 16;
constexpr int64_t kMostRunning = 1024;
constexpr std::chrono::milliseconds kSolveTurn{200};

// A tenth of the time, within reason, is left for the answer to get back.
SolveClock::time_point TimeToStop(SolveClock::time_point deadline) {
  using std::chrono::milliseconds;
  const SolveClock::time_point now = SolveClock::now();
  if (deadline <= now) return now;
  return deadline - std::clamp<SolveClock::duration>((deadline - now) / 10,
                                                     milliseconds(50),
                                                     milliseconds(2000));
}

// Whether the solver has next to nothing to do.
bool IsSettled(const learning::HindsightView& view) {
  const v1::Regret& regret = view.report.regret();
  return !view.obstacle.empty() ||
         (!view.retained && regret.has_lower() && regret.has_upper() &&
          regret.lower() >= regret.upper());
}

absl::Status VisitRetained(RetainedReader reader,
                           const learning::LossVisitor& visit) {
  stored::v1::Entry entry;
  while (true) {
    OCO_ASSIGN_OR_RETURN(const std::vector<store::Entry> page,
                         reader.NextPage());
    if (page.empty()) return absl::OkStatus();
    for (const store::Entry& record : page) {
      OCO_RETURN_IF_ERROR(
          ParseRecord(RecordKind::kEntry, record.position, record.data, entry));
      OCO_RETURN_IF_ERROR(visit(entry.losses()));
    }
  }
}

}  // namespace

struct Solves::Job {
  absl::Status TakeView(HostedLearner& learner) {
    // The view and the solver's vectors, but for its cache.
    OCO_RETURN_IF_ERROR(
        lease.Reserve(learner.learner().bytes(), Memory::Wait::kNo));
    OCO_ASSIGN_OR_RETURN(
        view, learner.learner().ViewForHindsight(request, env.options.limits));
    retention = learner.retention();
    reader.emplace(env, request.learner_id(), learner.head(),
                   retention.entries());
    warm_start = learner.warm_start();
    return absl::OkStatus();
  }

  bool ShouldStop() const {
    return env.stopping || SolveClock::now() >= stop_time || cancelled();
  }

  bool TakeTurn(Turns& turns) {
    turn_start.reset();
    if (!turns.Take([this] { return ShouldStop(); })) return false;
    turn_start = std::chrono::steady_clock::now();
    return true;
  }

  void End(absl::Status status) {
    if (request.omit_weights()) {
      reply.clear_best_decision();
      if (reply.has_ball()) reply.mutable_ball()->clear_best_decision();
    }
    lease.Set(0);
    env.End(0, done, std::move(status));
  }

  Environment& env;
  const v1::GetRegretRequest& request;
  v1::RegretReport& reply;
  Done done;
  SolveClock::time_point stop_time;
  std::function<bool()> cancelled;
  Memory::Lease lease;

  learning::HindsightView view;
  stored::v1::Retention retention;
  std::optional<RetainedReader> reader;
  std::shared_ptr<WarmStart> warm_start;
  // Set while it has a turn.
  std::optional<std::chrono::steady_clock::time_point> turn_start;
};

Solves::Solves(Directory& directory)
    : directory_(directory),
      env_(directory.env()),
      most_admitted_(
          std::clamp<int64_t>(env_.options.max_solves, 0, kMostRunning) *
          (1 + kWaitingPerRunning)),
      turns_(env_.options.max_solves),
      threads_(most_admitted_, Executor::Priority::kLow) {}

void Solves::Start(const v1::GetRegretRequest& request,
                   Cancellation cancellation, v1::RegretReport& reply,
                   Done done) {
  const auto job =
      std::make_shared<Job>(Job{.env = env_,
                                .request = request,
                                .reply = reply,
                                .done = std::move(done),
                                .stop_time = TimeToStop(cancellation.deadline),
                                .cancelled = std::move(cancellation.cancelled),
                                .lease = Memory::Lease(env_.memory)});
  if (absl::Status refusal = env_.Begin(0); !refusal.ok()) {
    job->End(std::move(refusal));
    return;
  }
  directory_.Submit(
      request.learner_id(),
      {.uid = request.learner_uid(),
       .bytes = static_cast<int64_t>(request.ByteSizeLong()),
       .passes = 4,
       .run = [job](auto& learner) { return job->TakeView(*learner); },
       .done =
           [this, job](absl::Status status) {
             if (status.ok()) {
               Schedule(job);
             } else {
               job->End(std::move(status));
             }
           }});
}

void Solves::Schedule(const std::shared_ptr<Job>& job) {
  if (IsSettled(job->view)) {
    env_.workers.Post([this, job] { job->End(Solve(*job)); });
    return;
  }
  if (absl::Status refusal =
          CheckLimit("the number of solves, running or waiting,", ++count_,
                     most_admitted_, "17 times --max-solves");
      !refusal.ok()) {
    --count_;
    job->End(std::move(refusal));
    return;
  }
  threads_.Post([this, job] {
    absl::Status status = SolveInTurn(*job);
    --count_;
    job->End(std::move(status));
  });
}

absl::Status Solves::SolveInTurn(Job& job) {
  if (!job.TakeTurn(turns_)) {
    job.reply = std::move(job.view.report);
    job.reply.set_note(
        "this is the running interval: the time ran out while other solves "
        "went first (--max-solves)");
    return absl::OkStatus();
  }
  absl::Status status = Solve(job);
  if (job.turn_start) turns_.Return();
  return status;
}

bool Solves::ShouldStopAfterTurn(Job& job) {
  if (job.ShouldStop()) return true;
  if (!job.turn_start ||
      std::chrono::steady_clock::now() - *job.turn_start < kSolveTurn ||
      !turns_.someone_waits()) {
    return false;
  }
  turns_.Return();
  return !job.TakeTurn(turns_);
}

int64_t Solves::GrantCache(const Job& job, Memory::Lease& lease) {
  if (job.retention.entries() == 0) return 0;
  const int64_t most = std::min(learning::SolveOptions().cache_bytes,
                                env_.options.max_memory_bytes / 4);
  // A column takes one byte in a record, and up to twelve in the cache.
  const int64_t bytes = std::min(
      most, 16 * std::min(job.retention.bytes(), most) + (int64_t{1} << 20));
  const int64_t granted = cache_bytes_ += bytes;
  if (granted <= env_.options.max_memory_bytes / 4 &&
      lease.Reserve(bytes, Memory::Wait::kNo).ok()) {
    return bytes;
  }
  cache_bytes_ -= bytes;
  return 0;
}

absl::Status Solves::Solve(Job& job) {
  learning::SolveOptions options;
  options.scan = [&job](const learning::LossVisitor& visit) {
    return VisitRetained(*job.reader, visit);
  };
  options.should_stop = [this, &job] { return ShouldStopAfterTurn(job); };
  if (const int64_t round = job.retention.first_lost_round(); round > 0) {
    options.incomplete = absl::StrCat(
        "the losses from round ", round,
        " on were not kept (--max-retained-bytes, or with --in-memory half of "
        "--max-memory-bytes)");
  }
  Memory::Lease cache(env_.memory);
  options.cache_bytes = GrantCache(job, cache);
  {
    const std::lock_guard lock(job.warm_start->mutex);
    options.warm_start = job.warm_start->decision;
  }

  auto report = learning::SolveHindsight(job.view, job.request, options);
  cache_bytes_ -= options.cache_bytes;
  OCO_RETURN_IF_ERROR(AboutLearner(job.request.learner_id(), report.status()));
  job.reply = *std::move(report);
  const auto& best = job.reply.best_decision();
  const std::lock_guard lock(job.warm_start->mutex);
  job.warm_start->decision.assign(best.begin(), best.end());
  return absl::OkStatus();
}

}  // namespace oco::host
