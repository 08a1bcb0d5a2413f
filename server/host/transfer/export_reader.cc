#include "server/host/transfer/export_reader.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "google/protobuf/arena.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "server/host/transfer/export_format.h"
#include "server/learning/losses/check.h"

namespace oco::host {
namespace {

using google::protobuf::Arena;

// Gives a parser its input in small blocks, for as long as `go_on` allows.
class GatedInput final : public google::protobuf::io::CopyingInputStream {
 public:
  GatedInput(absl::string_view bytes, std::function<bool()> go_on)
      : bytes_(bytes), go_on_(std::move(go_on)) {}

  int Read(void* buffer, int size) override {
    if (!go_on_()) return -1;
    const size_t count = bytes_.copy(static_cast<char*>(buffer), size);
    bytes_.remove_prefix(count);
    return static_cast<int>(count);
  }

 private:
  absl::string_view bytes_;
  std::function<bool()> go_on_;
};

absl::Status DamagedExport(absl::string_view symptom) {
  return absl::DataLossError(absl::StrCat("the export is damaged: ", symptom));
}

absl::Status NotAnExport() {
  return absl::InvalidArgumentError(
      "data is not an export: it does not begin with \"oco-export\"");
}

// What a solve takes on trust.
absl::Status CheckRetained(const v1::Losses& losses, int dimension) {
  if (!losses.has_prediction() && !losses.has_max_affine() &&
      !losses.has_least_squares()) {
    return absl::InvalidArgumentError("such losses are never retained");
  }
  return learning::CheckLosses(losses, dimension, learning::Limits::None())
      .status();
}

}  // namespace

ExportReader::ExportReader(Environment& env, std::string id, std::string uid)
    : env_(env),
      id_(std::move(id)),
      uid_(std::move(uid)),
      lease_(env.memory),
      part_bytes_(kExportMagic.size()) {}

absl::Status ExportReader::Read(absl::string_view data,
                                std::vector<store::Entry>& entries) {
  while (!data.empty()) {
    if (whole()) return DamagedExport("bytes follow its end");
    const absl::string_view piece =
        data.substr(0, part_bytes_ - buffer_.size());
    data.remove_prefix(piece.size());
    // Memory is granted for bytes that have come, not for a claimed length.
    const size_t size = buffer_.size() + piece.size();
    if (size > buffer_.capacity()) {
      OCO_RETURN_IF_ERROR(lease_.Reserve(std::max(size, 2 * buffer_.capacity()),
                                         Memory::Wait::kBriefly));
    }
    buffer_.append(piece.data(), piece.size());
    if (size == part_bytes_) OCO_RETURN_IF_ERROR(EndPart(entries));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<HostedLearner>> ExportReader::Finish() {
  if (part_ == Part::kMagic) return NotAnExport();
  if (!whole()) return DamagedExport("it is cut short");
  if (entry_bytes_ != learner_->retention().bytes()) {
    return DamagedExport("its hindsight data has the wrong size");
  }
  return std::move(learner_);
}

absl::Status ExportReader::EndPart(std::vector<store::Entry>& entries) {
  if (part_ == Part::kFrameHeader) return ReadFrameHeader();
  if (part_ == Part::kMagic) {
    if (buffer_ != kExportMagic) return NotAnExport();
  } else {
    fingerprint_ = Hash(buffer_, fingerprint_);
    if (learner_ == nullptr) {
      OCO_RETURN_IF_ERROR(ReadSnapshot());
    } else {
      OCO_RETURN_IF_ERROR(ReadEntry());
      entries.push_back(
          {.position = position_, .data = buffer_, .retained = true});
    }
  }
  std::string().swap(buffer_);
  lease_.Set(0);
  part_ = Part::kFrameHeader;
  part_bytes_ = kFrameHeaderBytes;
  return absl::OkStatus();
}

absl::Status ExportReader::ReadFrameHeader() {
  position_ = static_cast<int64_t>(ReadLittleEndian(buffer_));
  part_bytes_ = ReadLittleEndian(absl::string_view(buffer_).substr(8));
  if (!IsCount(position_) || part_bytes_ == 0 || part_bytes_ > kLargestRecord) {
    return DamagedExport("a frame's position or length is out of range");
  }
  buffer_.clear();
  part_ = Part::kRecord;
  return absl::OkStatus();
}

absl::Status ExportReader::ReadSnapshot() {
  Arena arena;
  auto& snapshot = *Arena::CreateMessage<stored::v1::Snapshot>(&arena);
  OCO_RETURN_IF_ERROR(Parse(RecordKind::kSnapshot, arena, snapshot));
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the size of the export's hindsight data", snapshot.retention().bytes(),
      env_.options.max_retained_bytes, "--max-retained-bytes"));
  OCO_ASSIGN_OR_RETURN(
      learner_, HostedLearner::Restore(env_, id_, {uid_, position_}, snapshot,
                                       buffer_.size(), env_.options.limits));
  return absl::OkStatus();
}

absl::Status ExportReader::ReadEntry() {
  Arena arena;
  auto& entry = *Arena::CreateMessage<stored::v1::Entry>(&arena);
  OCO_RETURN_IF_ERROR(Parse(RecordKind::kEntry, arena, entry));
  OCO_RETURN_IF_ERROR(CheckRules(entry.rules()));
  ++entries_;
  entry_bytes_ += buffer_.size();
  if (position_ <= std::exchange(last_position_, position_) ||
      position_ > learner_->head().position ||
      entry_bytes_ > learner_->retention().bytes()) {
    return DamagedExport("its entries do not match its snapshot");
  }
  absl::Status valid =
      CheckRetained(entry.losses(), static_cast<int>(learner_->dimension()));
  if (valid.ok()) return valid;
  return DamagedExport(
      absl::StrCat("at position ", position_, ", ", valid.message()));
}

absl::Status ExportReader::Parse(RecordKind kind, Arena& arena,
                                 google::protobuf::MessageLite& message) {
  OCO_ASSIGN_OR_RETURN(const absl::string_view bytes,
                       Unseal(kind, position_, buffer_));
  absl::Status room;
  GatedInput input(bytes, [&] {
    room = lease_.Reserve(buffer_.capacity() + arena.SpaceAllocated(),
                          Memory::Wait::kBriefly);
    return room.ok();
  });
  google::protobuf::io::CopyingInputStreamAdaptor stream(&input);
  const bool parsed = message.ParseFromZeroCopyStream(&stream);
  OCO_RETURN_IF_ERROR(room);
  return parsed ? absl::OkStatus() : DamagedExport("a record does not parse");
}

bool ExportReader::whole() const {
  return learner_ != nullptr && entries_ == learner_->retention().entries();
}

}  // namespace oco::host
