#include "server/host/durability/retries.h"

#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"

namespace oco::host {
namespace {

// An estimate of a list node, a map slot and the strings' own allocations.
constexpr int64_t kOverheadBytes = 192;

int64_t KeyBytes(const Answer& answer) {
  return kOverheadBytes + answer.key().size() + answer.ticket().size();
}

int64_t PayloadBytes(const Answer& answer) {
  if (answer.has_rounds()) {
    return sizeof(v1::RevealResponse) + answer.rounds().ByteSizeLong();
  }
  if (answer.has_decision()) {
    return sizeof(v1::Decision) + answer.decision().ByteSizeLong();
  }
  return 0;
}

std::string SequenceKey(const std::string& writer_id, int64_t sequence) {
  return absl::StrCat(sequence, " ", writer_id);
}

}  // namespace

const Answer* AnswerWindow::Find(absl::string_view key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? nullptr : found->second;
}

void AnswerWindow::Add(Answer answer) {
  answers_.push_back(std::move(answer));
  const auto newest = std::prev(answers_.end());
  if (!by_key_.emplace(newest->key(), &*newest).second) {
    answers_.pop_back();
    return;
  }
  key_bytes_ += KeyBytes(*newest);
  payload_bytes_ += PayloadBytes(*newest);
  if (first_whole_ == answers_.end()) first_whole_ = newest;

  if (answers_.size() > capacity_) {
    if (first_whole_ == answers_.begin()) DropOldestPayload();
    key_bytes_ -= KeyBytes(answers_.front());
    by_key_.erase(answers_.front().key());
    answers_.pop_front();
  }
  while (payload_bytes_ > kRememberedReplyBytes && first_whole_ != newest) {
    DropOldestPayload();
  }
}

void AnswerWindow::DropOldestPayload() {
  payload_bytes_ -= PayloadBytes(*first_whole_);
  first_whole_->clear_reply();
  ++first_whole_;
}

absl::Status Retries::Restore(const stored::v1::Retries& saved) {
  for (const Answer& answer : saved.by_id()) ids_.Add(answer);
  for (const Answer& answer : saved.by_sequence()) sequences_.Add(answer);
  for (const FleetReceipt& receipt : saved.fleet_receipts()) {
    fleet_.Restore(receipt);
  }
  for (const stored::v1::NamedWriter& writer : saved.writers()) {
    if (!IsCount(writer.progress().sequence()) ||
        !IsCount(writer.progress().rounds())) {
      return absl::DataLossError("a writer's counts are out of range");
    }
    TouchWriter(writer.id()) = writer.progress();
  }
  return absl::OkStatus();
}

void Retries::Save(stored::v1::Retries& saved) const {
  saved.mutable_by_id()->Add(ids_.answers().begin(), ids_.answers().end());
  saved.mutable_by_sequence()->Add(sequences_.answers().begin(),
                                   sequences_.answers().end());
  saved.mutable_writers()->Add(writers_.begin(), writers_.end());
  saved.mutable_fleet_receipts()->Add(fleet_.receipts().begin(),
                                      fleet_.receipts().end());
}

absl::StatusOr<const Answer*> Retries::FindId(const std::string& request_id,
                                              uint64_t fingerprint) const {
  const Answer* answer = request_id.empty() ? nullptr : ids_.Find(request_id);
  if (answer != nullptr && answer->fingerprint() != fingerprint) {
    return ReusedIdError(request_id);
  }
  return answer;
}

absl::StatusOr<const Answer*> Retries::FindSequence(
    const std::string& writer_id, int64_t sequence,
    uint64_t fingerprint) const {
  const v1::Writer* writer = FindWriter(writer_id);
  if (writer == nullptr || sequence > writer->sequence()) return nullptr;
  const Answer* answer = sequences_.Find(SequenceKey(writer_id, sequence));
  if (answer == nullptr) return &Answer::default_instance();
  if (answer->fingerprint() != fingerprint) {
    return Invalid("sequence ", sequence, " of writer ", Quote(writer_id),
                   " was already used for other losses");
  }
  return answer;
}

absl::Status Retries::CheckNext(const std::string& writer_id,
                                int64_t sequence) const {
  const v1::Writer* writer = FindWriter(writer_id);
  if (sequence == (writer == nullptr ? 0 : writer->sequence()) + 1) {
    return absl::OkStatus();
  }
  if (writer == nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        "sequence is ", sequence, ", but writer ", Quote(writer_id),
        " is new or has been forgotten: a writer starts at 1, and a learner "
        "remembers its latest ",
        kRememberedWriters));
  }
  return absl::FailedPreconditionError(absl::StrCat(
      "sequence is ", sequence, ", which leaves a gap: the next of writer ",
      Quote(writer_id), " is ", writer->sequence() + 1));
}

const v1::Writer* Retries::FindWriter(const std::string& writer_id) const {
  if (writer_id.empty()) return nullptr;
  const auto found = writers_by_id_.find(writer_id);
  return found == writers_by_id_.end() ? nullptr : &found->second->progress();
}

void Retries::ListWriters(
    const std::string& prefix,
    google::protobuf::RepeatedPtrField<v1::Writer>& writers) const {
  for (const stored::v1::NamedWriter& writer : writers_) {
    if (!writer.id().starts_with(prefix)) continue;
    v1::Writer& listed = *writers.Add();
    listed = writer.progress();
    listed.set_writer_id(writer.id());
  }
}

void Retries::AddId(const std::string& request_id, Answer answer) {
  answer.set_key(request_id);
  ids_.Add(std::move(answer));
}

void Retries::AddSequence(const std::string& writer_id, int64_t sequence,
                          int64_t rounds, Answer answer) {
  v1::Writer& writer = TouchWriter(writer_id);
  writer.set_sequence(sequence);
  writer.set_rounds(writer.rounds() + rounds);
  answer.set_key(SequenceKey(writer_id, sequence));
  sequences_.Add(std::move(answer));
}

int64_t Retries::bytes() const {
  return ids_.bytes() + sequences_.bytes() + writer_bytes_ + fleet_.bytes();
}

v1::Writer& Retries::TouchWriter(const std::string& writer_id) {
  if (const auto found = writers_by_id_.find(writer_id);
      found != writers_by_id_.end()) {
    writers_.splice(writers_.end(), writers_, found->second);
    return *writers_.back().mutable_progress();
  }
  if (writers_.size() == kRememberedWriters) {
    writer_bytes_ -= kOverheadBytes + writers_.front().id().size();
    writers_by_id_.erase(writers_.front().id());
    writers_.pop_front();
  }
  stored::v1::NamedWriter& writer = writers_.emplace_back();
  writer.set_id(writer_id);
  writers_by_id_.emplace(writer.id(), std::prev(writers_.end()));
  writer_bytes_ += kOverheadBytes + writer_id.size();
  return *writer.mutable_progress();
}

}  // namespace oco::host
