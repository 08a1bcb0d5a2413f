#include "server/host/durability/format.h"

#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "google/protobuf/io/coded_stream.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace oco::host {
namespace {

using google::protobuf::MessageLite;
using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

constexpr size_t kPrefixBytes = 2;
constexpr size_t kChecksumBytes = 8;

std::string BeginRecord(RecordKind kind, uint8_t version, size_t capacity) {
  std::string record;
  record.reserve(kPrefixBytes + capacity + kChecksumBytes);
  record.push_back(static_cast<char>(version));
  record.push_back(static_cast<char>(kind));
  return record;
}

// `size` comes from ByteSizeLong, which leaves the sizes cached.
void AppendMessage(const MessageLite& message, size_t size,
                   std::string& record) {
  const size_t start = record.size();
  record.resize(start + size);
  message.SerializeWithCachedSizesToArray(
      reinterpret_cast<uint8_t*>(record.data() + start));
}

const char* NameOf(RecordKind kind) {
  switch (kind) {
    case RecordKind::kSnapshot:
      return "snapshot";
    case RecordKind::kEntry:
      return "journal entry";
    case RecordKind::kLabel:
    case RecordKind::kForecasterLabel:
      return "label";
    case RecordKind::kSummary:
      return "summary";
  }
  return "record";
}

absl::Status DamagedRecord(RecordKind kind, int64_t position,
                           const char* symptom) {
  return absl::DataLossError(absl::StrCat("the ", NameOf(kind), " at position ",
                                          position, " is damaged: ", symptom));
}

absl::Status CheckVersion(const char* what, uint32_t found, uint32_t known) {
  if (found <= known) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the data has ", what, " version ", found,
                   ", and this server reads up to version ", known,
                   ": use a newer oco-server"));
}

}  // namespace

uint64_t Hash(absl::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

RecordWriter::RecordWriter(RecordKind kind, int field_number,
                           const MessageLite& field, size_t spare) {
  constexpr uint32_t kLengthDelimited = 2;
  const size_t size = field.ByteSizeLong();
  std::array<uint8_t, 16> key{};
  uint8_t* end = CodedOutputStream::WriteTagToArray(
      (field_number << 3) | kLengthDelimited, key.data());
  end = CodedOutputStream::WriteVarint64ToArray(size, end);

  const size_t key_size = end - key.data();
  record_ = BeginRecord(kind, kLearnerFormat, key_size + size + spare);
  record_.append(reinterpret_cast<const char*>(key.data()), key_size);
  field_start_ = record_.size();
  AppendMessage(field, size, record_);
}

absl::string_view RecordWriter::field_bytes() const {
  return absl::string_view(record_).substr(field_start_);
}

std::string RecordWriter::Seal(int64_t position, const MessageLite& rest) && {
  AppendMessage(rest, rest.ByteSizeLong(), record_);
  AppendLittleEndian(Hash(record_, position), record_);
  return std::move(record_);
}

std::string Seal(RecordKind kind, int64_t position, const MessageLite& message,
                 uint8_t version) {
  const size_t size = message.ByteSizeLong();
  std::string record = BeginRecord(kind, version, size);
  AppendMessage(message, size, record);
  AppendLittleEndian(Hash(record, position), record);
  return record;
}

bool ClaimsKind(RecordKind kind, absl::string_view record) {
  return record.size() >= kPrefixBytes && record[1] == static_cast<char>(kind);
}

absl::StatusOr<absl::string_view> Unseal(RecordKind kind, int64_t position,
                                         absl::string_view record) {
  if (record.size() < kPrefixBytes + kChecksumBytes) {
    return DamagedRecord(kind, position, "it is cut short");
  }
  const absl::string_view body =
      record.substr(0, record.size() - kChecksumBytes);
  if (Hash(body, position) != ReadLittleEndian(record.substr(body.size()))) {
    return DamagedRecord(kind, position, "its checksum is wrong");
  }
  OCO_RETURN_IF_ERROR(
      CheckVersion("format", static_cast<uint8_t>(body[0]), kLatestFormat));
  if (!ClaimsKind(kind, body)) {
    return DamagedRecord(kind, position, "it is another kind of record");
  }
  return body.substr(kPrefixBytes);
}

absl::Status ParseRecord(RecordKind kind, int64_t position,
                         absl::string_view record, MessageLite& message) {
  OCO_ASSIGN_OR_RETURN(const absl::string_view bytes,
                       Unseal(kind, position, record));
  if (bytes.size() > kLargestRecord ||
      !message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return DamagedRecord(kind, position, "it does not parse");
  }
  return absl::OkStatus();
}

absl::Status CheckRules(uint32_t rules, uint32_t newest_known) {
  return CheckVersion("rules", rules, newest_known);
}

absl::Status AsDamage(absl::Status status, int64_t position) {
  if (status.ok() || absl::IsDataLoss(status)) return status;
  return absl::DataLossError(absl::StrCat("the record at position ", position,
                                          " is refused: ", status.message()));
}

void AppendLittleEndian(uint64_t value, std::string& bytes) {
  std::array<uint8_t, sizeof(value)> encoded{};
  CodedOutputStream::WriteLittleEndian64ToArray(value, encoded.data());
  bytes.append(reinterpret_cast<const char*>(encoded.data()), encoded.size());
}

uint64_t ReadLittleEndian(absl::string_view bytes) {
  uint64_t value = 0;
  CodedInputStream::ReadLittleEndian64FromArray(
      reinterpret_cast<const uint8_t*>(bytes.data()), &value);
  return value;
}

}  // namespace oco::host
