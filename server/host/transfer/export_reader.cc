#include "server/host/transfer/export_reader.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "google/protobuf/arena.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "server/host/transfer/export_format.h"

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
  return Invalid(
      "data is not an export: it does not begin with \"oco-export\"");
}

}  // namespace

ExportReader::ExportReader(Environment& env, RestoreMachine restore,
                           std::string id, std::string uid)
    : env_(env),
      restore_(restore),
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
                                         MemoryBudget::Wait::kBriefly));
    }
    buffer_.append(piece.data(), piece.size());
    if (size == part_bytes_) OCO_RETURN_IF_ERROR(EndPart(entries));
  }
  return absl::OkStatus();
}

StateOrError ExportReader::Finish() {
  if (part_ == Part::kMagic) return NotAnExport();
  if (!whole()) return DamagedExport("it is cut short");
  if (entry_bytes_ != state_->retention().bytes()) {
    return DamagedExport("its hindsight data has the wrong size");
  }
  return std::move(state_);
}

absl::Status ExportReader::EndPart(std::vector<store::Entry>& entries) {
  if (part_ == Part::kFrameHeader) return ReadFrameHeader();
  if (part_ == Part::kMagic) {
    if (buffer_ != kExportMagic) return NotAnExport();
  } else {
    fingerprint_ = Hash(buffer_, fingerprint_);
    if (state_ == nullptr) {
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
  const auto restore = [&](ReserveMemory reserve) {
    return restore_(snapshot, &env_.options, reserve);
  };
  OCO_ASSIGN_OR_RETURN(
      state_, DurableState::Restore(env_, id_, {uid_, position_}, snapshot,
                                    buffer_.size(), restore));
  return absl::OkStatus();
}

absl::Status ExportReader::ReadEntry() {
  Arena arena;
  auto& entry = *Arena::CreateMessage<stored::v1::Entry>(&arena);
  OCO_RETURN_IF_ERROR(Parse(RecordKind::kEntry, arena, entry));
  ++entries_;
  entry_bytes_ += buffer_.size();
  if (position_ <= std::exchange(last_position_, position_) ||
      position_ > state_->head().position ||
      entry_bytes_ > state_->retention().bytes()) {
    return DamagedExport("its entries do not match its snapshot");
  }
  absl::Status valid = state_->machine().CheckRetained(entry);
  // An entry from a newer server is not damaged.
  if (valid.ok() || absl::IsFailedPrecondition(valid)) return valid;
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
                          MemoryBudget::Wait::kBriefly);
    return room.ok();
  });
  google::protobuf::io::CopyingInputStreamAdaptor stream(&input);
  const bool parsed = message.ParseFromZeroCopyStream(&stream);
  OCO_RETURN_IF_ERROR(room);
  return parsed ? absl::OkStatus() : DamagedExport("a record does not parse");
}

bool ExportReader::whole() const {
  return state_ != nullptr && entries_ == state_->retention().entries();
}

}  // namespace oco::host
