// Reads an export that arrives in pieces, and trusts none of it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "server/host/durability/durable_state.h"
#include "server/host/durability/format.h"

namespace oco::host {

// Holds one record at a time, within the memory budget. After an error it must
// be thrown away. Not thread-safe.
class ExportReader {
 public:
  // The learner gets this id and uid.
  ExportReader(Environment& env, RestoreMachine restore, std::string id,
               std::string uid);

  // Adds to `entries` the retained entries that `data` completes, checked.
  absl::Status Read(absl::string_view data, std::vector<store::Entry>& entries);

  // Fails unless the export is whole.
  StateOrError Finish();

  // Of the records read, however the bytes were cut.
  uint64_t fingerprint() const { return fingerprint_; }

 private:
  enum class Part { kMagic, kFrameHeader, kRecord };

  absl::Status EndPart(std::vector<store::Entry>& entries);
  absl::Status ReadFrameHeader();
  absl::Status ReadSnapshot();
  absl::Status ReadEntry();
  // Parses the record, which may take many times its size, within the budget.
  absl::Status Parse(RecordKind kind, google::protobuf::Arena& arena,
                     google::protobuf::MessageLite& message);
  bool whole() const;

  Environment& env_;
  const RestoreMachine restore_;
  const std::string id_;
  const std::string uid_;
  MemoryBudget::Lease lease_;

  Part part_ = Part::kMagic;
  size_t part_bytes_;
  std::string buffer_;    // the part so far
  int64_t position_ = 0;  // of the record being read

  std::unique_ptr<DurableState> state_;
  int64_t last_position_ = 0;
  int64_t entries_ = 0;
  int64_t entry_bytes_ = 0;
  uint64_t fingerprint_ = 0;
};

}  // namespace oco::host
