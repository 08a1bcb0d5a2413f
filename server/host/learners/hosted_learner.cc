// The changes to a hosted learner, when new and when replayed.
#include "server/host/learners/hosted_learner.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"
#include "server/host/learners/batch_shape.h"

namespace oco::host {
namespace {

using stored::v1::Entry;

absl::Status CheckIdentity(const v1::RevealRequest& request,
                           const learning::Limits& limits) {
  OCO_RETURN_IF_ERROR(
      learning::CheckName("request_id", request.request_id(), limits));
  OCO_RETURN_IF_ERROR(
      learning::CheckName("writer_id", request.writer_id(), limits));
  if (request.writer_id().empty() ? request.sequence() != 0
                                  : request.sequence() < 1) {
    return absl::InvalidArgumentError(absl::StrCat(
        "sequence is ", request.sequence(), " and writer_id is ",
        Quote(request.writer_id()),
        ", but they go together, and a writer numbers its requests from 1"));
  }
  return absl::OkStatus();
}

// Copies the fields, other than the losses, that replaying a Reveal needs.
void CopyForJournal(const v1::RevealRequest& from, v1::RevealRequest& to) {
  if (!from.request_id().empty()) to.set_request_id(from.request_id());
  if (!from.writer_id().empty()) to.set_writer_id(from.writer_id());
  if (!from.ticket().empty()) to.set_ticket(from.ticket());
  to.set_sequence(from.sequence());
  to.set_simultaneous(from.simultaneous());
  to.set_per_round(from.per_round());
  to.set_per_round_weights(from.per_round_weights());
}

// No less than what a Reveal's record holds beside its losses.
size_t SpareBytes(const v1::RevealRequest& request) {
  constexpr size_t kFixedBytes = 80;
  return kFixedBytes + request.request_id().size() +
         request.writer_id().size() + request.ticket().size();
}

RecordWriter BeginEntry(const v1::RevealRequest& request) {
  return {RecordKind::kEntry, Entry::kLossesFieldNumber, request.losses(),
          SpareBytes(request)};
}

bool IsIdentified(const v1::RevealRequest& request) {
  return !request.request_id().empty() || !request.writer_id().empty();
}

void CopyRounds(const v1::RevealResponse& from, v1::RevealResponse& to) {
  *to.mutable_costs() = from.costs();
  *to.mutable_predictions() = from.predictions();
  *to.mutable_played_weights() = from.played_weights();
}

// The coordinates of the decisions that a hold keeps, at most.
int64_t HeldCoordinates(const v1::DecideRequest& hold, int64_t dimension) {
  BatchShape shape;
  shape.Add(hold.awake());
  return shape.rows * dimension;
}

// Puts a request in an entry, less the learner's name, and fingerprints it.
template <typename Request>
void Enter(const Request& request, Request& change, Entry& entry) {
  change = request;
  change.clear_learner_id();
  change.clear_learner_uid();
  if (!request.request_id().empty()) {
    entry.set_fingerprint(
        Hash(change.SerializeAsString(), entry.change_case()));
  }
}

}  // namespace

absl::Status HostedLearner::Reveal(v1::RevealRequest& request,
                                   v1::RevealResponse& reply) {
  OCO_RETURN_IF_ERROR(CheckIdentity(request, env_.options.limits));
  RecordWriter record = BeginEntry(request);
  Entry entry;
  if (IsIdentified(request)) {
    entry.set_fingerprint(Hash(record.field_bytes(),
                               Hash(request.ticket(), request.simultaneous())));
    OCO_ASSIGN_OR_RETURN(const Answer* answer,
                         Recognize(request, entry.fingerprint()));
    if (answer != nullptr) {
      reply.set_duplicate(true);
      reply.set_first_round(answer->first_round());
      CopyRounds(answer->rounds(), reply);
      learner_->Report(request.omit_weights(), reply);
      return absl::OkStatus();
    }
  }
  OCO_RETURN_IF_ERROR(CheckExpectedRound(request));
  // Settling a ticket frees memory.
  if (request.ticket().empty()) OCO_RETURN_IF_ERROR(MakeRoom(0));

  // The learner rewrites such a request, and a lost race needs the original.
  std::optional<v1::RevealRequest> rewritten;
  if (!request.ticket().empty() || ShapeOf(request.losses()).named) {
    rewritten = request;
  }
  entry.set_rules(kRulesVersion);
  entry.set_time_ms(env_.Now());
  OCO_ASSIGN_OR_RETURN(const learning::Receipt receipt,
                       ApplyReveal(rewritten ? *rewritten : request, entry,
                                   env_.options.limits, reply));
  if (rewritten) record = BeginEntry(*rewritten);

  CopyForJournal(request, *entry.mutable_reveal());
  entry.set_retained(receipt.retain && MayRetain(record.field_bytes().size() +
                                                 SpareBytes(request)));
  if (receipt.retain && !entry.retained()) journal_.Lose(reply.first_round());
  journal_.Append(std::move(record).Seal(journal_.next_position(), entry),
                  entry.retained());
  return absl::OkStatus();
}

absl::Status HostedLearner::Hold(const v1::DecideRequest& request,
                                 v1::Decision& reply) {
  Entry entry;
  Enter(request, *entry.mutable_hold(), entry);
  if (request.ticket().empty()) {
    // In order of issue, and unlike those of an earlier learner of this id.
    entry.mutable_hold()->set_ticket(absl::StrFormat(
        "%012d-%s", journal_.next_position(), head().uid.substr(0, 8)));
  }
  OCO_ASSIGN_OR_RETURN(reply, Change(entry, request.request_id()));
  return absl::OkStatus();
}

absl::Status HostedLearner::DropTicket(const v1::DropTicketRequest& request) {
  Entry entry;
  Enter(request, *entry.mutable_drop_ticket(), entry);
  return Change(entry, request.request_id()).status();
}

absl::Status HostedLearner::UpdateExperts(
    const v1::UpdateExpertsRequest& request) {
  Entry entry;
  Enter(request, *entry.mutable_update_experts(), entry);
  return Change(entry, request.request_id()).status();
}

absl::StatusOr<const Answer*> HostedLearner::Recognize(
    const v1::RevealRequest& request, uint64_t fingerprint) {
  OCO_ASSIGN_OR_RETURN(const Answer* answer,
                       retries_.FindSequence(request.writer_id(),
                                             request.sequence(), fingerprint));
  if (answer != nullptr) return answer;
  OCO_ASSIGN_OR_RETURN(answer,
                       retries_.FindId(request.request_id(), fingerprint));
  if (request.writer_id().empty()) return answer;

  OCO_RETURN_IF_ERROR(
      retries_.CheckNext(request.writer_id(), request.sequence()));
  if (answer != nullptr) {
    // The writer's next request must not meet a gap.
    Entry entry;
    entry.set_fingerprint(fingerprint);
    CopyForJournal(request, *entry.mutable_repeat());
    OCO_RETURN_IF_ERROR(Change(entry, "").status());
  }
  return answer;
}

absl::Status HostedLearner::CheckExpectedRound(
    const v1::RevealRequest& request) const {
  if (!request.has_expected_round() ||
      request.expected_round() == rounds() + 1) {
    return absl::OkStatus();
  }
  return absl::AbortedError(
      absl::StrCat("expected_round is ", request.expected_round(),
                   ", but the coming round is ", rounds() + 1));
}

bool HostedLearner::MayRetain(int64_t bytes) const {
  // A store in memory leaves half the budget for the learners to play on in.
  const int64_t resident = env_.store.resident_bytes();
  return retention().first_lost_round() == 0 &&
         retention().bytes() + bytes <= env_.options.max_retained_bytes &&
         (resident == 0 ||
          resident + bytes <= env_.options.max_memory_bytes / 2);
}

absl::StatusOr<v1::Decision> HostedLearner::Change(
    Entry& entry, const std::string& request_id) {
  OCO_RETURN_IF_ERROR(
      learning::CheckName("request_id", request_id, env_.options.limits));
  OCO_ASSIGN_OR_RETURN(const Answer* answer,
                       retries_.FindId(request_id, entry.fingerprint()));
  if (answer != nullptr) {
    if (!entry.has_hold() || answer->has_decision()) return answer->decision();
    return absl::FailedPreconditionError(absl::StrCat(
        "this request was already answered with ticket ",
        Quote(answer->ticket()), ", and its reply is no longer kept"));
  }

  entry.set_rules(kRulesVersion);
  entry.set_time_ms(env_.Now());
  if (entry.has_hold()) {
    const int64_t seconds =
        std::min(env_.options.ticket_lifetime_seconds, kLargestCount / 1000);
    entry.set_expire_time_ms(entry.time_ms() + 1000 * seconds);
    OCO_RETURN_IF_ERROR(
        MakeRoom(entry.ByteSizeLong() +
                 sizeof(double) * HeldCoordinates(entry.hold(), dimension())));
  } else if (entry.has_update_experts()) {
    // The state and every ticket grow in proportion.
    OCO_RETURN_IF_ERROR(MakeRoom(learner_->bytes() / dimension() *
                                 entry.update_experts().join_size()));
  }
  absl::StatusOr<v1::Decision> decision = Apply(entry, env_.options.limits);
  lease_.Set(bytes());
  if (!decision.ok()) return decision;
  spec_changed_ |= entry.has_update_experts();
  journal_.Append(Seal(RecordKind::kEntry, journal_.next_position(), entry),
                  /*retained=*/false);
  return decision;
}

absl::StatusOr<v1::Decision> HostedLearner::Apply(
    const Entry& entry, const learning::Limits& limits) {
  v1::Decision decision;
  Answer answer;
  answer.set_fingerprint(entry.fingerprint());
  std::string request_id;
  switch (entry.change_case()) {
    case Entry::kHold: {
      OCO_ASSIGN_OR_RETURN(decision,
                           learner_->Hold(entry.hold(), entry.time_ms(),
                                          entry.expire_time_ms(), limits));
      journal_.AddWork(HeldCoordinates(entry.hold(), dimension()));
      request_id = entry.hold().request_id();
      answer.set_ticket(entry.hold().ticket());
      if (!request_id.empty()) *answer.mutable_decision() = decision;
      break;
    }
    case Entry::kDropTicket:
      OCO_RETURN_IF_ERROR(
          learner_->DropTicket(entry.drop_ticket().ticket(), entry.time_ms()));
      request_id = entry.drop_ticket().request_id();
      break;
    case Entry::kUpdateExperts:
      OCO_RETURN_IF_ERROR(
          learner_->UpdateExperts(entry.update_experts(), limits));
      journal_.AddWork(learner_->bytes());
      regret_ = learner_->regret();
      request_id = entry.update_experts().request_id();
      break;
    case Entry::kRepeat: {
      const v1::RevealRequest& repeat = entry.repeat();
      OCO_ASSIGN_OR_RETURN(
          const Answer* first,
          retries_.FindId(repeat.request_id(), entry.fingerprint()));
      retries_.AddSequence(repeat.writer_id(), repeat.sequence(), /*rounds=*/0,
                           first == nullptr ? answer : *first);
      break;
    }
    default:
      return absl::DataLossError("the entry holds no change");
  }
  if (!request_id.empty()) retries_.AddId(request_id, std::move(answer));
  return decision;
}

absl::StatusOr<learning::Receipt> HostedLearner::ApplyReveal(
    v1::RevealRequest& request, const Entry& entry,
    const learning::Limits& limits, v1::RevealResponse& reply) {
  OCO_ASSIGN_OR_RETURN(
      const learning::Receipt receipt,
      learner_->Reveal(request, entry.time_ms(), limits, reply));
  const int64_t played = reply.regret().rounds() - rounds();
  regret_ = reply.regret();
  journal_.AddWork(receipt.work);

  Answer answer;
  answer.set_fingerprint(entry.fingerprint());
  answer.set_first_round(reply.first_round());
  if (IsIdentified(request) &&
      (request.per_round() || request.per_round_weights())) {
    CopyRounds(reply, *answer.mutable_rounds());
  }
  if (!request.request_id().empty()) {
    retries_.AddId(request.request_id(), answer);
  }
  if (!request.writer_id().empty()) {
    retries_.AddSequence(request.writer_id(), request.sequence(), played,
                         std::move(answer));
  }
  lease_.Set(bytes());
  return receipt;
}

}  // namespace oco::host
