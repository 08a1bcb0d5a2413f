#include "server/host/learners/hosted_learner.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/batch_shape.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"

namespace oco::host {

using stored::v1::Entry;

namespace {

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

// An upper bound on what a Reveal's record holds beside its losses.
size_t SpareBytes(const v1::RevealRequest& request) {
  constexpr size_t kFixedBytes = 112;  // the frame, and the other fields
  return kFixedBytes + request.request_id().size() +
         request.writer_id().size() + request.ticket().size();
}

// Puts a request in an entry, less the learner's name, and fingerprints it.
template <typename Request>
void CopyToEntry(const Request& request, Request& change, Entry& entry) {
  change = request;
  change.clear_learner_id();
  change.clear_learner_uid();
  if (!request.request_id().empty()) {
    entry.set_fingerprint(
        Hash(change.SerializeAsString(), entry.change_case()));
  }
}

}  // namespace

RecordWriter BeginEntry(const v1::RevealRequest& request) {
  return {RecordKind::kEntry, Entry::kLossesFieldNumber, request.losses(),
          SpareBytes(request)};
}

absl::Status CheckWriter(const std::string& writer_id, int64_t sequence,
                         const learning::Limits& limits) {
  OCO_RETURN_IF_ERROR(learning::CheckName("writer_id", writer_id, limits));
  if (writer_id.empty() ? sequence == 0 : sequence >= 1) {
    return absl::OkStatus();
  }
  return Invalid(
      "sequence is ", sequence, " and writer_id is ", Quote(writer_id),
      ", but they go together, and a writer numbers its requests from 1");
}

StateOrError HostedLearner::Create(Environment& env, const std::string& id,
                                   const v1::LearnerSpec& spec) {
  return DurableState::Create(env, id, [&](ReserveMemory reserve) {
    return LearnerMachine::Create(spec, env.options.limits, reserve);
  });
}

absl::StatusOr<HostedLearner> HostedLearner::Of(DurableState& state) {
  if (auto* machine = dynamic_cast<LearnerMachine*>(&state.machine())) {
    return HostedLearner(state, *machine);
  }
  return absl::FailedPreconditionError(
      absl::StrCat(Quote(state.id()), " is a forecaster, not a learner"));
}

absl::Status HostedLearner::Reveal(v1::RevealRequest& request,
                                   v1::RevealResponse& reply,
                                   const stored::v1::FleetRequest* fleet,
                                   std::optional<RecordWriter> begun) {
  const learning::Limits& limits = env_.options.limits;
  OCO_RETURN_IF_ERROR(
      learning::CheckName("request_id", request.request_id(), limits));
  OCO_RETURN_IF_ERROR(
      CheckWriter(request.writer_id(), request.sequence(), limits));
  RecordWriter record = begun ? *std::move(begun) : BeginEntry(request);
  Entry entry;
  if (fleet != nullptr) *entry.mutable_fleet_request() = *fleet;
  if (IsIdentified(request)) {
    entry.set_fingerprint(Hash(record.field_bytes(),
                               Hash(request.ticket(), request.simultaneous())));
    OCO_ASSIGN_OR_RETURN(const Answer* answer,
                         Recognize(request, entry.fingerprint()));
    if (answer != nullptr) {
      reply.set_duplicate(true);
      reply.set_first_round(answer->first_round());
      CopyRounds(answer->rounds(), reply);
      learner().Report(request.omit_weights(), reply);
      return absl::OkStatus();
    }
  }
  OCO_RETURN_IF_ERROR(CheckExpectedRound(request));
  // Settling a ticket frees memory.
  if (request.ticket().empty()) OCO_RETURN_IF_ERROR(state_.MakeRoom(0));

  // The learner rewrites such a request, and a lost race needs the original.
  std::optional<v1::RevealRequest> rewritten;
  if (!request.ticket().empty() || ShapeOf(request.losses()).named) {
    rewritten = request;
  }
  entry.set_time_ms(env_.Now());
  OCO_ASSIGN_OR_RETURN(
      const learning::Receipt receipt,
      machine_.ApplyReveal(rewritten ? *rewritten : request, entry, limits,
                           state_.retries(), reply));
  state_.journal().AddWork(receipt.work);
  if (rewritten) record = BeginEntry(*rewritten);
  // If ShapeOf overlooked a family's names, the journal would have them still.
  OCO_DCHECK(rewritten ||
             request.losses().ByteSizeLong() == record.field_bytes().size());

  CopyForJournal(request, *entry.mutable_reveal());
  entry.set_retained(receipt.retain && MayRetain(record.field_bytes().size() +
                                                 SpareBytes(request)));
  if (receipt.retain && !entry.retained()) {
    state_.journal().NoteLostRound(reply.first_round());
  }
  if (machine_.dimension() != first_dimension_) state_.MarkLabelChanged();
  state_.Append(entry, std::move(record));
  return absl::OkStatus();
}

absl::Status HostedLearner::Hold(const v1::DecideRequest& request,
                                 v1::Decision& reply,
                                 const stored::v1::FleetRequest* fleet) {
  Entry entry;
  if (fleet != nullptr) *entry.mutable_fleet_request() = *fleet;
  CopyToEntry(request, *entry.mutable_hold(), entry);
  if (request.ticket().empty()) {
    // These names sort in order of issue, and differ from those that an earlier
    // learner of this id gave.
    entry.mutable_hold()->set_ticket(
        absl::StrFormat("%012d-%s", state_.journal().next_position(),
                        state_.head().uid.substr(0, 8)));
  }
  OCO_ASSIGN_OR_RETURN(reply, Change(entry, request.request_id()));
  return absl::OkStatus();
}

absl::Status HostedLearner::DropTicket(const v1::DropTicketRequest& request) {
  Entry entry;
  CopyToEntry(request, *entry.mutable_drop_ticket(), entry);
  return Change(entry, request.request_id()).status();
}

absl::Status HostedLearner::UpdateExperts(
    const v1::UpdateExpertsRequest& request) {
  Entry entry;
  CopyToEntry(request, *entry.mutable_update_experts(), entry);
  return Change(entry, request.request_id()).status();
}

absl::StatusOr<const Answer*> HostedLearner::Recognize(
    const v1::RevealRequest& request, uint64_t fingerprint) {
  OCO_ASSIGN_OR_RETURN(
      const Answer* answer,
      state_.retries().FindSequence(request.writer_id(), request.sequence(),
                                    fingerprint));
  if (answer != nullptr) return answer;
  OCO_ASSIGN_OR_RETURN(
      answer, state_.retries().FindId(request.request_id(), fingerprint));
  if (request.writer_id().empty()) return answer;

  OCO_RETURN_IF_ERROR(
      state_.retries().CheckNext(request.writer_id(), request.sequence()));
  if (answer != nullptr) {
    // A known request id has come under a new sequence number. That number is
    // used up, or the writer's next request would seem to leave a gap.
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
  return state_.retention().first_lost_round() == 0 &&
         state_.retention().bytes() + bytes <=
             env_.options.max_retained_bytes &&
         (resident == 0 ||
          resident + bytes <= env_.options.max_memory_bytes / 2);
}

absl::StatusOr<v1::Decision> HostedLearner::Change(
    Entry& entry, const std::string& request_id) {
  OCO_RETURN_IF_ERROR(
      learning::CheckName("request_id", request_id, env_.options.limits));
  OCO_ASSIGN_OR_RETURN(
      const Answer* answer,
      state_.retries().FindId(request_id, entry.fingerprint()));
  if (answer != nullptr) {
    if (!entry.has_hold() || answer->has_decision()) return answer->decision();
    return absl::FailedPreconditionError(absl::StrCat(
        "this request was already answered with ticket ",
        Quote(answer->ticket()), ", and its reply is no longer kept"));
  }

  entry.set_time_ms(env_.Now());
  if (entry.has_hold()) {
    const int64_t seconds =
        std::min(env_.options.ticket_lifetime_seconds, kLargestCount / 1000);
    entry.set_expire_time_ms(entry.time_ms() + 1000 * seconds);
    OCO_RETURN_IF_ERROR(state_.MakeRoom(
        entry.ByteSizeLong() +
        sizeof(double) * machine_.HeldCoordinates(entry.hold())));
  } else if (entry.has_update_experts()) {
    // The state and every ticket grow in proportion.
    OCO_RETURN_IF_ERROR(
        state_.MakeRoom(learner().bytes() / machine_.dimension() *
                        entry.update_experts().join_size()));
  }
  absl::StatusOr<v1::Decision> decision = machine_.Apply(
      entry, env_.options.limits, state_.journal(), state_.retries());
  if (!decision.ok()) {
    state_.Reweigh();  // returns the room that was made
    return decision;
  }
  if (machine_.dimension() != first_dimension_) state_.MarkLabelChanged();
  state_.Append(entry);
  return decision;
}

}  // namespace oco::host
