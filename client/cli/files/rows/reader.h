// What the CSV and LIBSVM readers have in common.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/schema.h"
#include "oco/v1/losses.pb.h"

namespace oco::files {

// Consecutive rows of a file.
struct Batch {
  v1::Rows rows;  // dense for CSV, sparse for LIBSVM
  google::protobuf::RepeatedField<double> targets;  // empty when there are none
  google::protobuf::RepeatedField<double> weights;  // likewise
  // Row after row, a cell for each of the schema's categories. Empty: missing.
  std::vector<std::string> categories;
  std::vector<std::string> keys;    // with ReadOptions::by
  std::vector<int64_t> lines;       // where each row stands in the file
  std::vector<std::string> labels;  // each row's date or name, if it has one

  int size() const { return lines.size(); }
  // Keeps the memory.
  void Clear() {
    rows.Clear();
    targets.Clear();
    weights.Clear();
    categories.clear();
    keys.clear();
    lines.clear();
    labels.clear();
  }
};

// A batch ends with the row that reaches either figure.
struct BatchSize {
  int64_t rows = 4096;
  int64_t values = 1 << 16;

  static BatchSize Exactly(int64_t rows) {
    return {rows, std::numeric_limits<int64_t>::max()};
  }
};

// Streams a file's rows. Not thread-safe.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual absl::Status Rewind() = 0;
  // Replaces `batch` with the next rows. It is empty at the end.
  virtual absl::Status Read(BatchSize size, Batch& batch) = 0;
  // Call once, after reading the whole file for the first time. Only the rows
  // read from then on are sure to have the schema's coordinates and classes.
  virtual Schema Conclude() = 0;
};

}  // namespace oco::files
