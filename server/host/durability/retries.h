// What a learner remembers of its requests, so that each counts once.
#pragma once

#include <cstdint>
#include <list>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "oco/stored/v1/journal.pb.h"
#include "server/host/durability/fleet_receipts.h"

namespace oco::host {

using stored::v1::Answer;

// These limits are promised in docs/storage.md. They are round numbers.
inline constexpr int kRememberedIds = 1024;
inline constexpr int kRememberedSequences = 4096;
inline constexpr int kRememberedWriters = 4096;
inline constexpr int64_t kRememberedReplyBytes = int64_t{4} << 20;

// The latest answers, by key. An answer's payload is its costs, predictions or
// decision. Once the payloads exceed kRememberedReplyBytes the oldest are
// dropped, but the newest is kept whatever its size.
class AnswerWindow {
 public:
  explicit AnswerWindow(size_t capacity) : capacity_(capacity) {}
  AnswerWindow(const AnswerWindow&) = delete;
  AnswerWindow& operator=(const AnswerWindow&) = delete;

  // Null when the key is unknown.
  const Answer* Find(absl::string_view key) const;
  // Ignores an answer whose key is known.
  void Add(Answer answer);

  const std::list<Answer>& answers() const { return answers_; }
  int64_t bytes() const { return key_bytes_ + payload_bytes_; }

 private:
  void DropOldestPayload();

  size_t capacity_;
  std::list<Answer> answers_;  // oldest first
  absl::flat_hash_map<absl::string_view, const Answer*> by_key_;
  // No answer before this one has its payload.
  std::list<Answer>::iterator first_whole_ = answers_.end();
  int64_t key_bytes_ = 0;
  int64_t payload_bytes_ = 0;
};

// Deterministic, so that replaying a journal rebuilds it. Not thread-safe.
class Retries {
 public:
  absl::Status Restore(const stored::v1::Retries& saved);
  void Save(stored::v1::Retries& saved) const;

  // The first answer to this request id, or null. INVALID_ARGUMENT when the id
  // was used for something else.
  absl::StatusOr<const Answer*> FindId(const std::string& request_id,
                                       uint64_t fingerprint) const;
  // The same for a writer's request. The answer is blank once forgotten. Null
  // for a number that has not been used, whether or not it is the next.
  absl::StatusOr<const Answer*> FindSequence(const std::string& writer_id,
                                             int64_t sequence,
                                             uint64_t fingerprint) const;
  // FAILED_PRECONDITION unless `sequence` is the writer's next.
  absl::Status CheckNext(const std::string& writer_id, int64_t sequence) const;
  // Null when the writer is not remembered.
  const v1::Writer* FindWriter(const std::string& writer_id) const;

  // Adds the remembered writers whose ids start with `prefix` to `writers`.
  void ListWriters(
      const std::string& prefix,
      google::protobuf::RepeatedPtrField<v1::Writer>& writers) const;

  void AddId(const std::string& request_id, Answer answer);
  void AddSequence(const std::string& writer_id, int64_t sequence,
                   int64_t rounds, Answer answer);

  FleetReceipts& fleet() { return fleet_; }
  int64_t bytes() const;

 private:
  using Writers = std::list<stored::v1::NamedWriter>;

  // Finds or adds a writer, and makes it the last to be forgotten.
  v1::Writer& TouchWriter(const std::string& writer_id);

  AnswerWindow ids_{kRememberedIds};
  AnswerWindow sequences_{kRememberedSequences};
  Writers writers_;  // the one that wrote last is last
  absl::flat_hash_map<absl::string_view, Writers::iterator> writers_by_id_;
  int64_t writer_bytes_ = 0;
  FleetReceipts fleet_;
};

}  // namespace oco::host
