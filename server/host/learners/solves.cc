#include "server/host/learners/solves.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"
#include "server/host/durability/retained_reader.h"
#include "server/host/learners/hosted_learner.h"

namespace oco::host {
namespace {

using SolveClock = std::chrono::system_clock;

// A tenth of the time, but from 0.05 to 2 s, is left for the answer to get
// back.
SolveClock::time_point TimeToStop(SolveClock::time_point deadline) {
  using std::chrono::milliseconds;
  const SolveClock::time_point now = SolveClock::now();
  if (deadline <= now) return now;
  return deadline - std::clamp<SolveClock::duration>((deadline - now) / 10,
                                                     milliseconds(50),
                                                     milliseconds(2000));
}

// Whether the solver has next to nothing to do.
bool IsTrivial(const learning::HindsightView& view) {
  const v1::Regret& regret = view.report.regret();
  return !view.no_interval_reason.empty() ||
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
  absl::Status TakeView(const HostedLearner& hosted) {
    // This covers the view and the solver's vectors, but not its cache.
    OCO_RETURN_IF_ERROR(
        lease.Reserve(hosted.learner().bytes(), MemoryBudget::Wait::kNo));
    OCO_ASSIGN_OR_RETURN(
        view, hosted.learner().ViewForHindsight(request, env.options.limits));
    retention = hosted.state().retention();
    reader.emplace(env, request.learner_id(), hosted.state().head(),
                   retention.entries());
    warm_start = hosted.machine().warm_start();
    hosted.state().Reweigh();
    return absl::OkStatus();
  }

  bool ShouldStop() const {
    return env.stopping || SolveClock::now() >= stop_time || cancelled();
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
  MemoryBudget::Lease lease;

  learning::HindsightView view;
  stored::v1::Retention retention;
  std::optional<RetainedReader> reader;
  std::shared_ptr<WarmStart> warm_start;
};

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
                                .lease = MemoryBudget::Lease(env_.memory)});
  if (absl::Status refusal = env_.Begin(0); !refusal.ok()) {
    job->End(std::move(refusal));
    return;
  }
  slots_.Submit(
      request.learner_id(),
      {.uid = request.learner_uid(),
       .bytes = static_cast<int64_t>(request.ByteSizeLong()),
       .passes = 4,
       .run = OnLearner([job](auto& hosted) { return job->TakeView(hosted); }),
       .done = [this, job](absl::Status status) {
         if (status.ok()) {
           Schedule(job);
         } else {
           job->End(std::move(status));
         }
       }});
}

void Solves::Schedule(const std::shared_ptr<Job>& job) {
  const auto give_up = [job] { return job->ShouldStop(); };
  if (IsTrivial(job->view)) {
    env_.workers.Post([this, job, give_up] { job->End(Solve(*job, give_up)); });
    return;
  }
  env_.background.Post(
      {.give_up = give_up,
       .run = [this, job](const auto& stop) { return Solve(*job, stop); },
       .run_instead =
           [job] {
             job->reply = std::move(job->view.report);
             job->reply.set_note(
                 "this is the running interval: the time ran out while other "
                 "solves went first (--max-solves)");
             return absl::OkStatus();
           },
       .done = [job](absl::Status status) { job->End(std::move(status)); }});
}

int64_t Solves::GrantCache(const Job& job, MemoryBudget::Lease& lease) {
  if (job.retention.entries() == 0) return 0;
  const int64_t most = std::min(learning::SolveOptions().cache_bytes,
                                env_.options.max_memory_bytes / 4);
  // A column takes one byte in a record, and up to twelve in the cache.
  const int64_t bytes = std::min(
      most, 16 * std::min(job.retention.bytes(), most) + (int64_t{1} << 20));
  const int64_t granted = cache_bytes_ += bytes;
  if (granted <= env_.options.max_memory_bytes / 4 &&
      lease.Reserve(bytes, MemoryBudget::Wait::kNo).ok()) {
    return bytes;
  }
  cache_bytes_ -= bytes;
  return 0;
}

absl::Status Solves::Solve(Job& job,
                           const TimeSlicer::ShouldStop& should_stop) {
  learning::SolveOptions options;
  options.scan = [&job](const learning::LossVisitor& visit) {
    return VisitRetained(*job.reader, visit);
  };
  options.should_stop = should_stop;
  if (const int64_t round = job.retention.first_lost_round(); round > 0) {
    options.incomplete = absl::StrCat(
        "the losses from round ", round,
        " on were not kept (--max-retained-bytes, or with --in-memory half of "
        "--max-memory-bytes)");
  }
  MemoryBudget::Lease cache(env_.memory);
  options.cache_bytes = GrantCache(job, cache);
  WarmStart& warm_start = *job.warm_start;
  {
    const MutexLock lock(warm_start.mutex);
    options.warm_start = warm_start.decision;
  }

  auto report = learning::SolveHindsight(job.view, job.request, options);
  cache_bytes_ -= options.cache_bytes;
  OCO_RETURN_IF_ERROR(AboutLearner(job.request.learner_id(), report.status()));
  job.reply = *std::move(report);
  const auto& best = job.reply.best_decision();
  const MutexLock lock(warm_start.mutex);
  warm_start.decision.assign(best.begin(), best.end());
  return absl::OkStatus();
}

}  // namespace oco::host
