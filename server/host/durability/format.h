// The framing of every stored and exported record:
//   version (1 byte) | kind (1 byte) | message | checksum (8 bytes)
// The checksum is XXH3 of all before it, seeded with the record's position, so
// a record in the wrong place is damaged too. Later versions keep this frame.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/message_lite.h"

namespace oco::host {

// A record has the first version that could hold it. So a server that knows no
// forecasters reports one as too new, and still reads the learners beside it.
inline constexpr uint8_t kLearnerFormat = 1;
inline constexpr uint8_t kForecasterFormat = 2;
inline constexpr uint8_t kLatestFormat = kForecasterFormat;

// A snapshot is one message, and a message is below 2 GiB. A state machine may
// take 1.75 GiB of that, which leaves room for the retry records.
inline constexpr int64_t kLargestRecord = (int64_t{1} << 31) - 64;
inline constexpr int64_t kLargestLearner = int64_t{7} << 28;

// Counters read from a record lie below this, so that they cannot overflow.
inline constexpr int64_t kLargestCount = int64_t{1} << 62;
inline bool IsCount(int64_t value) {
  return value >= 0 && value < kLargestCount;
}

enum class RecordKind : char {
  kSnapshot = 'S',         // stored::v1::Snapshot
  kEntry = 'E',            // stored::v1::Entry
  kLabel = 'L',            // v1::LearnerSpec, at position 0
  kForecasterLabel = 'F',  // v1::ForecasterSpec, at position 0
  kSummary = 'R',          // v1::Regret
};

// The same on every machine and in every version.
uint64_t Hash(absl::string_view bytes, uint64_t seed);

// Writes a record whose one large field lives apart from its message, so that
// the field is neither copied nor serialised twice.
class RecordWriter {
 public:
  // `spare` is about the size of the rest of the message.
  RecordWriter(RecordKind kind, int field_number,
               const google::protobuf::MessageLite& field, size_t spare);

  absl::string_view field_bytes() const;

  std::string Seal(int64_t position,
                   const google::protobuf::MessageLite& rest) &&;

 private:
  std::string record_;
  size_t field_start_ = 0;
};

// `message` must fit in kLargestRecord.
std::string Seal(RecordKind kind, int64_t position,
                 const google::protobuf::MessageLite& message,
                 uint8_t version = kLearnerFormat);

// Whether a record, which may be damaged, says that it is of this kind.
bool ClaimsKind(RecordKind kind, absl::string_view record);

// The message's bytes. DATA_LOSS when the record is damaged, and
// FAILED_PRECONDITION when a later version wrote it.
absl::StatusOr<absl::string_view> Unseal(RecordKind kind, int64_t position,
                                         absl::string_view record);

absl::Status ParseRecord(RecordKind kind, int64_t position,
                         absl::string_view record,
                         google::protobuf::MessageLite& message);

// FAILED_PRECONDITION when later rules wrote a record.
absl::Status CheckRules(uint32_t rules, uint32_t newest_known);

// A stored record was accepted once, so a refusal of it now means DATA_LOSS.
absl::Status AsDamage(absl::Status status, int64_t position);

void AppendLittleEndian(uint64_t value, std::string& bytes);
// Reads the first 8 bytes.
uint64_t ReadLittleEndian(absl::string_view bytes);

}  // namespace oco::host
