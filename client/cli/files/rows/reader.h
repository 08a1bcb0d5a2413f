// What the CSV and LIBSVM readers have in common.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/losses.pb.h"

namespace oco::files {

enum class Format { kCsv, kLibsvm };

// What the user has settled. The rest is found from the file. Messages name the
// option of `oco replay` that sets each field.
struct ReadOptions {
  std::optional<Format> format;
  std::string encoding;

  // CSV. A column is given by its name, or by its number from 1.
  std::optional<char> delimiter;  // ' ' stands for any run of white space
  std::optional<char> decimal;
  std::optional<int64_t> header_line;  // 0: there is no header
  std::string target;
  std::vector<std::string> columns;
  std::vector<std::string> exclude;
  bool wants_target = true;
  // A missing feature is given as NaN, and is otherwise an error.
  bool allow_gaps = false;
  // Rows that cannot be played are left out, and are otherwise an error.
  bool skip_incomplete = false;
  // Each row is divided by the one before, and the first is not given.
  bool prices = false;

  // LIBSVM: the index of the first feature.
  std::optional<int64_t> first_index;
};

// Consecutive rows of a file.
struct Batch {
  v1::Rows rows;  // dense for CSV, sparse for LIBSVM
  google::protobuf::RepeatedField<double> targets;  // empty when there are none
  std::vector<int64_t> lines;       // where each row stands in the file
  std::vector<std::string> labels;  // each row's date or name, if it has one

  int size() const { return lines.size(); }
  // Keeps the memory.
  void Clear() {
    rows.Clear();
    targets.Clear();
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

struct Schema {
  Format format = Format::kCsv;
  int64_t dimension = 0;
  std::vector<std::string> names;  // of the features; CSV only
  bool has_header = false;
  std::string label_name;  // empty when rows have no labels
  // What was used, left out and assumed, in sentences for the user.
  std::vector<std::string> notes;
};

// Streams a file's rows. Not thread-safe.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual absl::Status Rewind() = 0;
  // Replaces `batch` with the next rows. It is empty at the end.
  virtual absl::Status Read(BatchSize size, Batch& batch) = 0;
  // Call once, after reading the whole file for the first time. Only the rows
  // read from then on are sure to have the schema's coordinates.
  virtual Schema Conclude() = 0;
};

}  // namespace oco::files
