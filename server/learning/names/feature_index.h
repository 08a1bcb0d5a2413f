// The columns of a learner that takes features under any name.
#pragma once

#include <cstdint>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "server/learning/checks/limits.h"

namespace oco::learning {

using NameList = google::protobuf::RepeatedPtrField<std::string>;

// Gives each new name the next column, so a learner's size follows the names
// that it has seen, and no two of them collide. Once `max_columns` are taken, a
// further name shares the column that its hash picks. A name is known by its
// 64-bit XXH3 hash, which is part of the stored format.
class FeatureIndex {
 public:
  explicit FeatureIndex(const v1::NamedFeatures& spec);

  // The columns taken.
  int size() const { return static_cast<int>(columns_.size()); }
  int64_t bytes() const;
  // A name's column, or -1 if it would take a new one.
  int Find(const std::string& name) const { return ColumnOf(Hash(name), 0); }

  // Rewrites rows by name as sparse rows by position. It appends to `new_names`
  // those that need new columns, and numbers them as Add will; if that is null,
  // it leaves them out. Rows that go by position already are only checked.
  absl::Status Resolve(const char* field, v1::Rows& rows, NameList* new_names,
                       const Limits& limits) const;
  // For names that Resolve has appended or accepted.
  void Add(const NameList& new_names);

  void Save(stored::v1::LearnerState& out) const;
  // For a learner with room for `columns`.
  absl::Status Load(const stored::v1::LearnerState& in, int columns);

 private:
  class Rewriter;

  static uint64_t Hash(absl::string_view name);
  // As Find, when `pending` further columns are about to be taken.
  int ColumnOf(uint64_t hash, int pending) const;
  absl::Status CheckByPosition(const char* field, const v1::Rows& rows,
                               const NameList* new_names) const;

  bool intercept_;
  int max_columns_;
  absl::flat_hash_map<uint64_t, int> columns_;
};

}  // namespace oco::learning
