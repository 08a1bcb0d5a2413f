// How a hosted learner is made, saved and recovered.
#include <algorithm>
#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"
#include "server/host/learners/hosted_learner.h"

namespace oco::host {
namespace {

// A hosted learner's own members, and its slot.
constexpr int64_t kHostingBytes = 1536;

absl::Status CheckStorable(int64_t bytes) {
  return CheckLimit("the learner's size in bytes", bytes, kLargestLearner,
                    "fixed by the stored format");
}

absl::Status CheckCounts(const store::Head& head,
                         const stored::v1::Retention& retention) {
  if (IsCount(head.position) && IsCount(retention.entries()) &&
      IsCount(retention.bytes()) && IsCount(retention.first_lost_round()) &&
      retention.entries() <= head.position) {
    return absl::OkStatus();
  }
  return absl::DataLossError("the snapshot's counts are out of range");
}

// What the store returns was accepted once, so a refusal now means damage.
absl::Status AsDamage(absl::Status status, int64_t position) {
  if (status.ok() || absl::IsDataLoss(status)) return status;
  return absl::DataLossError(absl::StrCat("the record at position ", position,
                                          " is refused: ", status.message()));
}

}  // namespace

HostedLearner::HostedLearner(Environment& env, std::string id,
                             std::unique_ptr<learning::Learner> learner,
                             Journal journal, Memory::Lease lease)
    : env_(env),
      id_(std::move(id)),
      lease_(std::move(lease)),
      learner_(std::move(learner)),
      regret_(learner_->regret()),
      journal_(std::move(journal)) {
  lease_.Set(bytes());
}

absl::StatusOr<std::unique_ptr<HostedLearner>> HostedLearner::Create(
    Environment& env, const std::string& id, const v1::LearnerSpec& spec) {
  const learning::Limits& limits = env.options.limits;
  OCO_ASSIGN_OR_RETURN(const int64_t bytes,
                       learning::Learner::Measure(spec, limits));
  OCO_RETURN_IF_ERROR(CheckStorable(bytes));
  Memory::Lease lease(env.memory);
  OCO_RETURN_IF_ERROR(
      lease.Reserve(kHostingBytes + bytes, Memory::Wait::kBriefly));
  OCO_ASSIGN_OR_RETURN(auto learner, learning::Learner::Create(spec, limits));
  return absl::WrapUnique(new HostedLearner(env, id, std::move(learner),
                                            Journal({.uid = NewUid()}, {}, 0),
                                            std::move(lease)));
}

absl::StatusOr<std::unique_ptr<HostedLearner>> HostedLearner::Restore(
    Environment& env, const std::string& id, store::Head head,
    const stored::v1::Snapshot& snapshot, int64_t record_bytes,
    const learning::Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckRules(snapshot.rules()));
  OCO_RETURN_IF_ERROR(CheckCounts(head, snapshot.retention()));
  OCO_ASSIGN_OR_RETURN(
      const int64_t bytes,
      learning::Learner::Measure(snapshot.state().spec(), limits));
  Memory::Lease lease(env.memory);
  OCO_RETURN_IF_ERROR(lease.Reserve(
      kHostingBytes + std::max(bytes, record_bytes), Memory::Wait::kBriefly));
  OCO_ASSIGN_OR_RETURN(auto learner,
                       learning::Learner::Restore(snapshot.state(), limits));
  auto hosted = absl::WrapUnique(new HostedLearner(
      env, id, std::move(learner),
      Journal(std::move(head), snapshot.retention(), record_bytes),
      std::move(lease)));
  hosted->origin_ = snapshot.origin();
  OCO_RETURN_IF_ERROR(hosted->retries_.Restore(snapshot.retries()));
  hosted->lease_.Set(hosted->bytes());
  return hosted;
}

absl::Status HostedLearner::Recover(Environment& env, const std::string& id,
                                    store::Stored stored,
                                    std::unique_ptr<HostedLearner>& learner) {
  if (stored.snapshot || !stored.head.exists()) learner = nullptr;
  if (!stored.head.exists()) return absl::OkStatus();
  if (stored.snapshot) {
    const int64_t position = stored.snapshot->position;
    const int64_t record_bytes = stored.snapshot->data.size();
    stored::v1::Snapshot snapshot;
    OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kSnapshot, position,
                                    stored.snapshot->data, snapshot));
    stored.snapshot.reset();
    auto restored = Restore(env, id, {stored.head.uid, position}, snapshot,
                            record_bytes, learning::Limits::None());
    if (absl::IsInvalidArgument(restored.status())) {
      return AsDamage(restored.status(), position);
    }
    OCO_ASSIGN_OR_RETURN(learner, std::move(restored));
    ++env.counters.loads;
  }
  if (learner == nullptr) return absl::DataLossError("its snapshot is missing");

  for (const store::Entry& entry : stored.entries) {
    if (entry.position != learner->journal_.next_position()) break;
    OCO_RETURN_IF_ERROR(learner->Replay(entry));
  }
  if (learner->head() != stored.head) {
    return absl::DataLossError(
        absl::StrCat("its journal reaches position ", learner->head().position,
                     ", and its head is at position ", stored.head.position));
  }
  learner->lease_.Set(learner->bytes());
  return absl::OkStatus();
}

absl::Status HostedLearner::Replay(const store::Entry& record) {
  Entry entry;
  OCO_RETURN_IF_ERROR(
      ParseRecord(RecordKind::kEntry, record.position, record.data, entry));
  OCO_RETURN_IF_ERROR(CheckRules(entry.rules()));
  constexpr learning::Limits kLimits = learning::Limits::None();
  if (entry.has_reveal()) {
    v1::RevealRequest& request = *entry.mutable_reveal();
    request.mutable_losses()->Swap(entry.mutable_losses());
    request.set_omit_weights(true);
    v1::RevealResponse reply;
    const auto receipt = ApplyReveal(request, entry, kLimits, reply);
    OCO_RETURN_IF_ERROR(AsDamage(receipt.status(), record.position));
    if (receipt->retain && !entry.retained()) {
      journal_.Lose(reply.first_round());
    }
  } else {
    OCO_RETURN_IF_ERROR(
        AsDamage(Apply(entry, kLimits).status(), record.position));
  }
  journal_.Pass(record.data.size(), entry.retained());
  return absl::OkStatus();
}

void HostedLearner::SetOrigin(const std::string& request_id,
                              uint64_t fingerprint) {
  origin_.set_key(request_id);
  origin_.set_fingerprint(fingerprint);
}

absl::Status HostedLearner::FillWrite(bool with_snapshot, store::Write& write) {
  const bool creates = !write.expected.exists();
  if (creates || with_snapshot) {
    OCO_ASSIGN_OR_RETURN(write.snapshot, TakeSnapshot());
    journal_.Truncate(write.snapshot->data.size());
  }
  write.entries = journal_.TakeUnwritten();
  write.summary = Seal(RecordKind::kSummary, head().position, regret_);
  if (std::exchange(spec_changed_, false) || creates) {
    write.label = Seal(RecordKind::kLabel, 0, learner_->spec());
  }
  return absl::OkStatus();
}

absl::StatusOr<store::Snapshot> HostedLearner::TakeSnapshot() const {
  stored::v1::Snapshot snapshot;
  snapshot.set_rules(kRulesVersion);
  *snapshot.mutable_state() = learner_->Save();
  *snapshot.mutable_origin() = origin_;
  retries_.Save(*snapshot.mutable_retries());
  *snapshot.mutable_retention() = retention();
  OCO_RETURN_IF_ERROR(CheckLimit("the snapshot's size in bytes",
                                 snapshot.ByteSizeLong(), kLargestRecord,
                                 "fixed by the stored format"));
  return store::Snapshot{
      .position = head().position,
      .data = Seal(RecordKind::kSnapshot, head().position, snapshot)};
}

bool HostedLearner::snapshot_due() const {
  return journal_.snapshot_due(learner_->bytes()) ||
         journal_.length() >= env_.options.snapshot_entries;
}

void HostedLearner::Describe(const std::string& writer_id,
                             v1::Learner& description) const {
  learner_->Describe(env_.Now(), description);
  description.set_learner_id(id_);
  description.set_uid(head().uid);
  if (const v1::Writer* writer = retries_.FindWriter(writer_id)) {
    *description.mutable_writer() = *writer;
  }
}

std::shared_ptr<WarmStart> HostedLearner::warm_start() {
  if (warm_start_ == nullptr) warm_start_ = std::make_shared<WarmStart>();
  lease_.Set(bytes());
  return warm_start_;
}

absl::Status HostedLearner::MakeRoom(int64_t growth) {
  if (growth > 0) OCO_RETURN_IF_ERROR(CheckStorable(bytes() + growth));
  return lease_.Reserve(bytes() + growth, Memory::Wait::kNo);
}

int64_t HostedLearner::bytes() const {
  return kHostingBytes + learner_->bytes() + retries_.bytes() +
         (warm_start_ == nullptr ? 0 : sizeof(double) * dimension());
}

}  // namespace oco::host
