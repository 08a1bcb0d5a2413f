#include "server/host/fleets/fleet_run.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "common/prefetch.h"
#include "common/status_macros.h"
#include "server/host/learners/spec_match.h"
#include "server/host/scheduling/batch.h"
#include "server/host/scheduling/creation.h"

namespace oco::host {
namespace {

// One batch fills one of the committer's groups.
constexpr size_t kBatchLearners = Committer::kGroupWrites;

// One for each thread that commits and each second core, and one to spare.
size_t LaneCount(const Environment& env, size_t groups) {
  const size_t wanted =
      1 + env.traits.committers + std::thread::hardware_concurrency() / 2;
  return std::min(wanted, (groups + kBatchLearners - 1) / kBatchLearners);
}

}  // namespace

FleetRun::FleetRun(SlotTable& slots, FleetTask task, Cancellation cancellation,
                   v1::FleetResponse& reply, Done done)
    : slots_(slots),
      env_(slots.env()),
      task_(std::move(task)),
      cancellation_(std::move(cancellation)),
      reply_(reply),
      done_(std::move(done)),
      groups_(task_.fleet.keys()),
      spec_fingerprint_(Fingerprint(task_.fleet.spec())),
      outcomes_(groups_.size()),
      lanes_(LaneCount(env_, groups_.size())),
      lanes_left_(lanes_.size()) {}

void FleetRun::Start() {
  self_ = shared_from_this();
  for (Lane& lane : lanes_) lane.run = this;
  for (size_t i = 1; i < lanes_.size(); ++i) {
    env_.workers.Post([this, i] { Advance(lanes_[i]); });
  }
  Advance(lanes_.front());
}

void FleetRun::Advance(Lane& lane) {
  const size_t begin = next_group_.fetch_add(kBatchLearners);
  if (begin < groups_.size()) {
    if (!abandoned_ && !env_.stopping && !cancellation_.cancelled()) {
      return SubmitBatch(lane, begin,
                         std::min(begin + kBatchLearners, groups_.size()));
    }
    abandoned_ = true;
  }
  if (--lanes_left_ == 0) End();
}

void FleetRun::SubmitBatch(Lane& lane, size_t begin, size_t end) {
  const bool makes = task_.fleet.has_spec();
  const Operation::Kind kind = !task_.changes ? Operation::Kind::kRead
                               : makes        ? Operation::Kind::kCreateOrChange
                                              : Operation::Kind::kChange;
  // The extra count is this function's own, so that the lane cannot advance
  // before it returns.
  lane.unfinished = end - begin + 1;
  Batch batch(slots_);
  for (size_t group = begin; group < end; ++group) {
    // Each lambda is small enough for std::function to need no allocation.
    batch.Submit(
        IdOf(group),
        {.kind = kind,
         .allow_missing = makes,
         .passes = 0,
         .run = [this, group](auto& state) { return Run(group, state); },
         .done =
             [&lane, group](absl::Status status) {
               if (absl::IsUnavailable(status)) lane.run->abandoned_ = true;
               lane.run->outcomes_[group].status = std::move(status);
               lane.run->OperationEnded(lane);
             }});
  }
  batch.Finish();
  OperationEnded(lane);
}

void FleetRun::OperationEnded(Lane& lane) {
  if (--lane.unfinished > 0) return;
  env_.workers.Post([this, &lane] { Advance(lane); });
}

void FleetRun::End() {
  const std::shared_ptr<FleetRun> self = std::move(self_);
  int64_t rounds = 0;
  for (const Outcome& outcome : outcomes_) {
    if (outcome.status.ok() && !outcome.duplicate) {
      rounds += outcome.costs.size();
    }
  }
  env_.counters.rounds += rounds;
  absl::Status status =
      FillFleetReply(groups_, task_.fleet.keys_size(), outcomes_, reply_);
  if (status.ok() && abandoned_) {
    status = env_.stopping ? StoppingError()
                           : absl::CancelledError("the call was cancelled");
  }
  if (status.ok()) {
    env_.counters.duplicates += reply_.duplicates();
  } else {
    reply_.Clear();
  }
  done_(std::move(status));
}

absl::Status FleetRun::Run(size_t group, std::unique_ptr<DurableState>& state) {
  // It may have run before, and lost a race.
  outcomes_[group].created = outcomes_[group].duplicate = false;
  if (state != nullptr) return Apply(group, *state);
  // A read asks a new learner, and throws it away.
  if (!task_.changes) return MakeAndApply(group).status();
  OCO_ASSIGN_OR_RETURN(state,
                       MakeCounted(env_, [&] { return MakeAndApply(group); }));
  outcomes_[group].created = true;
  return absl::OkStatus();
}

// A learner whose first rows are refused is not kept.
StateOrError FleetRun::MakeAndApply(size_t group) {
  OCO_ASSIGN_OR_RETURN(
      auto state, HostedLearner::Create(env_, IdOf(group), task_.fleet.spec()));
  state->SetOrigin(/*request_id=*/"", spec_fingerprint_);
  OCO_RETURN_IF_ERROR(Apply(group, *state));
  return state;
}

absl::Status FleetRun::Apply(size_t group, DurableState& state) {
  PrefetchObject(state);
  OCO_ASSIGN_OR_RETURN(HostedLearner hosted, HostedLearner::Of(state));
  hosted.learner().Prefetch();
  Outcome& outcome = outcomes_[group];
  const auto* identity = task_.identity ? &*task_.identity : nullptr;
  if (identity != nullptr) {
    OCO_ASSIGN_OR_RETURN(const FleetReceipt* first,
                         state.retries().fleet().Find(*identity));
    if (first != nullptr) {
      outcome.duplicate = true;
      outcome.predictions.assign(first->predictions().begin(),
                                 first->predictions().end());
      outcome.costs.assign(first->costs().begin(), first->costs().end());
      outcome.weights.assign(first->weights().begin(), first->weights().end());
      return absl::OkStatus();
    }
  }
  if (task_.fleet.has_spec()) {
    OCO_RETURN_IF_ERROR(
        CheckAgrees(hosted, task_.fleet.spec(), spec_fingerprint_));
  }
  return task_.apply(hosted, groups_.rows(group), identity, outcome);
}

std::string FleetRun::IdOf(size_t group) const {
  return task_.fleet.prefix() + task_.fleet.keys(groups_.rows(group).front());
}

}  // namespace oco::host
