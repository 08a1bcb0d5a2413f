#include "server/host/learners/learner_machine.h"

#include <utility>

#include "common/batch_shape.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/durability/format.h"

namespace oco::host {

void CopyRounds(const v1::RevealResponse& from, v1::RevealResponse& to) {
  *to.mutable_costs() = from.costs();
  *to.mutable_predictions() = from.predictions();
  *to.mutable_played_weights() = from.played_weights();
}

MachineOrError LearnerMachine::Create(const v1::LearnerSpec& spec,
                                      const learning::Limits& limits,
                                      ReserveMemory reserve) {
  OCO_ASSIGN_OR_RETURN(const int64_t bytes,
                       learning::Learner::Measure(spec, limits));
  OCO_RETURN_IF_ERROR(reserve(bytes));
  OCO_ASSIGN_OR_RETURN(auto learner, learning::Learner::Create(spec, limits));
  return std::make_unique<LearnerMachine>(std::move(learner));
}

MachineOrError LearnerMachine::Restore(const stored::v1::Snapshot& snapshot,
                                       const Options* limits,
                                       ReserveMemory reserve) {
  OCO_RETURN_IF_ERROR(CheckRules(snapshot.rules(), learning::kLatestRules));
  const learning::Limits bounds =
      limits == nullptr ? learning::Limits::None() : limits->limits;
  OCO_ASSIGN_OR_RETURN(
      const int64_t bytes,
      learning::Learner::Measure(snapshot.state().spec(), bounds));
  OCO_RETURN_IF_ERROR(reserve(bytes));
  OCO_ASSIGN_OR_RETURN(auto learner,
                       learning::Learner::Restore(snapshot.state(), bounds));
  return std::make_unique<LearnerMachine>(std::move(learner));
}

LearnerMachine::LearnerMachine(std::unique_ptr<learning::Learner> learner)
    : learner_(std::move(learner)), regret_(learner_->regret()) {}

absl::StatusOr<v1::Decision> LearnerMachine::Apply(
    const Entry& entry, const learning::Limits& limits, Journal& journal,
    Retries& retries) {
  v1::Decision decision;
  Answer answer;
  answer.set_fingerprint(entry.fingerprint());
  std::string request_id;
  switch (entry.change_case()) {
    case Entry::kHold: {
      OCO_ASSIGN_OR_RETURN(decision,
                           learner_->Hold(entry.hold(), entry.time_ms(),
                                          entry.expire_time_ms(), limits));
      journal.AddWork(HeldCoordinates(entry.hold()));
      request_id = entry.hold().request_id();
      answer.set_ticket(entry.hold().ticket());
      if (!request_id.empty()) *answer.mutable_decision() = decision;
      if (entry.has_fleet_request()) {
        retries.fleet().Add(
            entry.fleet_request(), entry.time_ms(),
            {.predictions = learning::View(decision.predictions()),
             .weights = learning::View(decision.weights())});
      }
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
      journal.AddWork(learner_->bytes());
      regret_ = learner_->regret();
      request_id = entry.update_experts().request_id();
      break;
    case Entry::kRepeat: {
      const v1::RevealRequest& repeat = entry.repeat();
      OCO_ASSIGN_OR_RETURN(
          const Answer* first,
          retries.FindId(repeat.request_id(), entry.fingerprint()));
      retries.AddSequence(repeat.writer_id(), repeat.sequence(), /*rounds=*/0,
                          first == nullptr ? answer : *first);
      break;
    }
    default:
      return absl::DataLossError("the entry holds no change");
  }
  if (!request_id.empty()) retries.AddId(request_id, std::move(answer));
  return decision;
}

absl::StatusOr<learning::Receipt> LearnerMachine::ApplyReveal(
    v1::RevealRequest& request, const Entry& entry,
    const learning::Limits& limits, Retries& retries,
    v1::RevealResponse& reply) {
  OCO_ASSIGN_OR_RETURN(
      const learning::Receipt receipt,
      learner_->Reveal(request, entry.time_ms(), limits, reply));
  const int64_t played = reply.regret().rounds() - regret_.rounds();
  regret_ = reply.regret();
  if (entry.has_fleet_request()) {
    retries.fleet().Add(entry.fleet_request(), entry.time_ms(),
                        {.predictions = learning::View(reply.predictions()),
                         .costs = learning::View(reply.costs())});
  }
  if (!IsIdentified(request)) return receipt;

  Answer answer;
  answer.set_fingerprint(entry.fingerprint());
  answer.set_first_round(reply.first_round());
  if (request.per_round() || request.per_round_weights()) {
    CopyRounds(reply, *answer.mutable_rounds());
  }
  if (!request.request_id().empty()) {
    retries.AddId(request.request_id(), answer);
  }
  if (!request.writer_id().empty()) {
    retries.AddSequence(request.writer_id(), request.sequence(), played,
                        std::move(answer));
  }
  return receipt;
}

absl::Status LearnerMachine::Replay(Entry& entry, Journal& journal,
                                    Retries& retries) {
  OCO_RETURN_IF_ERROR(CheckRules(entry.rules(), learning::kLatestRules));
  constexpr learning::Limits kLimits = learning::Limits::None();
  if (!entry.has_reveal()) {
    return AsDamage(Apply(entry, kLimits, journal, retries).status(),
                    journal.next_position());
  }
  v1::RevealRequest& request = *entry.mutable_reveal();
  request.mutable_losses()->Swap(entry.mutable_losses());
  request.set_omit_weights(true);
  v1::RevealResponse reply;
  const auto receipt = ApplyReveal(request, entry, kLimits, retries, reply);
  OCO_RETURN_IF_ERROR(AsDamage(receipt.status(), journal.next_position()));
  journal.AddWork(receipt->work);
  if (receipt->retain && !entry.retained()) {
    journal.NoteLostRound(reply.first_round());
  }
  return absl::OkStatus();
}

// A solve takes retained losses on trust.
absl::Status LearnerMachine::CheckRetained(const Entry& entry) const {
  OCO_RETURN_IF_ERROR(CheckRules(entry.rules(), learning::kLatestRules));
  return learner_->CheckRetained(entry.losses());
}

void LearnerMachine::Save(stored::v1::Snapshot& snapshot) const {
  *snapshot.mutable_state() = learner_->Save();
}

std::string LearnerMachine::Label() const {
  return Seal(RecordKind::kLabel, 0, learner_->spec());
}

void LearnerMachine::Describe(int64_t now, v1::Learner& description) const {
  learner_->Describe(now, description);
}

uint32_t LearnerMachine::rules() const { return learner_->rules(); }

int64_t LearnerMachine::bytes() const {
  return learner_->bytes() +
         (warm_start_ == nullptr ? 0 : sizeof(double) * dimension());
}

int64_t LearnerMachine::HeldCoordinates(const v1::DecideRequest& hold) const {
  BatchShape shape;
  shape.Add(hold.awake());
  return shape.rows * dimension();
}

std::shared_ptr<WarmStart> LearnerMachine::warm_start() {
  if (warm_start_ == nullptr) warm_start_ = std::make_shared<WarmStart>();
  return warm_start_;
}

}  // namespace oco::host
