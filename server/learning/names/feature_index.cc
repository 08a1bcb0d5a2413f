#include "server/learning/names/feature_index.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {
namespace {

constexpr char kIntercept[] = "(intercept)";

absl::Status CheckByName(const char* field, const v1::Rows& rows,
                         const Limits& limits) {
  for (const std::string& name : rows.names()) {
    if (name.empty()) return Invalid(field, ".names has an empty name");
    OCO_RETURN_IF_ERROR(CheckName("a feature's name", name, limits));
  }
  for (const std::string& category : rows.categories()) {
    OCO_RETURN_IF_ERROR(CheckName("a feature's category", category, limits));
  }
  OCO_RETURN_IF_ERROR(CheckShapeByName(field, rows));
  return CheckLimit("the number of rows", RowsView(rows).size(),
                    limits.max_rows, "--max-rows");
}

}  // namespace

// Rewrites one message of rows. It hashes each of its names at most once, and
// in the order that the rows use them, so that batching does not change the
// columns.
class FeatureIndex::Rewriter {
 public:
  Rewriter(const FeatureIndex& index, const v1::Rows& given,
           NameList* new_names)
      : index_(index),
        given_(given),
        new_names_(new_names),
        known_(2 * static_cast<size_t>(given.names_size()), kNotLookedUp) {}

  absl::StatusOr<v1::Rows> Rewrite(const char* field, const Limits& limits) {
    const RowsView rows(given_);
    v1::Rows out;
    for (int t = 0; t < rows.size(); ++t) {
      entries_.clear();
      if (index_.intercept_) entries_.emplace_back(0, 1);
      absl::Status status;
      rows[t].ForEach([&](int k, double value) {
        if (std::abs(value) > limits.max_magnitude && status.ok()) {
          status = BadMagnitude(absl::StrCat(field, ": row ", t, ", feature ",
                                             Quote(given_.names(k))),
                                value, limits.max_magnitude);
        }
        if (value == 0) return;
        const bool missing = std::isnan(value);
        const int column = Column(k, missing);
        if (column >= 0) entries_.emplace_back(column, missing ? 1 : value);
      });
      OCO_RETURN_IF_ERROR(status);
      AppendRow(out);
    }
    return out;
  }

 private:
  static constexpr int kNotLookedUp = -2;

  int Column(size_t k, bool missing) {
    int& column = known_[2 * k + (missing ? 1 : 0)];
    if (column != kNotLookedUp) return column;
    const int at = static_cast<int>(k);
    std::string name = given_.names(at);
    if (missing) {
      name += "=?";
    } else if (!given_.categories().empty() && !given_.categories(at).empty()) {
      absl::StrAppend(&name, "=", given_.categories(at));
    }
    return column = Place(std::move(name));
  }

  int Place(std::string name) {
    const uint64_t hash = Hash(name);
    if (const auto found = pending_.find(hash); found != pending_.end())
      return found->second;
    const int pending = static_cast<int>(pending_.size());
    const int column = index_.ColumnOf(hash, pending);
    if (column >= 0 || new_names_ == nullptr) return column;
    new_names_->Add(std::move(name));
    return pending_[hash] = index_.size() + pending;
  }

  // Columns must rise, and the values of a repeated one add up.
  void AppendRow(v1::Rows& out) {
    std::sort(entries_.begin(), entries_.end());
    int last = -1;
    for (const auto& [column, value] : entries_) {
      if (column == std::exchange(last, column)) {
        *out.mutable_values()->rbegin() += value;
        continue;
      }
      out.add_columns(column);
      out.add_values(value);
    }
    out.add_row_ends(out.columns_size());
  }

  const FeatureIndex& index_;
  const v1::Rows& given_;
  NameList* new_names_;
  // For each of the given names: its column, and that of its missing values.
  std::vector<int> known_;
  absl::flat_hash_map<uint64_t, int> pending_;   // the columns of `new_names_`
  std::vector<std::pair<int, double>> entries_;  // of the current row
};

FeatureIndex::FeatureIndex(const v1::NamedFeatures& spec)
    : intercept_(spec.intercept()),
      max_columns_(static_cast<int>(spec.max_columns())) {
  if (intercept_) columns_.emplace(Hash(kIntercept), 0);
}

uint64_t FeatureIndex::Hash(absl::string_view name) {
  return XXH3_64bits(name.data(), name.size());
}

int64_t FeatureIndex::bytes() const {
  // Each slot has one byte of metadata.
  return columns_.capacity() * (sizeof(decltype(columns_)::value_type) + 1);
}

int FeatureIndex::ColumnOf(uint64_t hash, int pending) const {
  if (const auto found = columns_.find(hash); found != columns_.end())
    return found->second;
  if (size() + pending < max_columns_) return -1;
  // Nothing shares the intercept's column.
  const int first = intercept_ ? 1 : 0;
  return first + static_cast<int>(hash % (max_columns_ - first));
}

// Such rows come from the journal, as Resolve wrote them.
absl::Status FeatureIndex::CheckByPosition(const char* field,
                                           const v1::Rows& rows,
                                           const NameList* new_names) const {
  if (rows.row_ends().empty() && !rows.values().empty()) {
    return Invalid(field,
                   " has no names, but this learner takes features by name");
  }
  absl::flat_hash_set<uint64_t> pending;
  for (int k = 0; new_names != nullptr && k < new_names->size(); ++k) {
    const uint64_t hash = Hash(new_names->Get(k));
    if (ColumnOf(hash, k) < 0 && pending.insert(hash).second) continue;
    return Invalid("losses.new_names has ", Quote(new_names->Get(k)),
                   ", which has a column already");
  }
  return CheckRowShape(field, rows, size() + pending.size(),
                       ColumnOrder::kRising);
}

absl::Status FeatureIndex::Resolve(const char* field, v1::Rows& rows,
                                   NameList* new_names,
                                   const Limits& limits) const {
  // Rows that are all empty need no names, and still get the intercept.
  if (rows.names().empty() &&
      (rows.row_ends().empty() || !rows.columns().empty())) {
    return CheckByPosition(field, rows, new_names);
  }
  if (new_names != nullptr && !new_names->empty()) {
    return Invalid("losses.new_names must be empty when rows go by name");
  }
  OCO_RETURN_IF_ERROR(CheckByName(field, rows, limits));
  OCO_ASSIGN_OR_RETURN(rows,
                       Rewriter(*this, rows, new_names).Rewrite(field, limits));
  return absl::OkStatus();
}

void FeatureIndex::Add(const NameList& new_names) {
  for (const std::string& name : new_names)
    columns_.emplace(Hash(name), size());
}

void FeatureIndex::Save(stored::v1::LearnerState& out) const {
  out.mutable_name_hashes()->Resize(size(), 0);
  for (const auto& [hash, column] : columns_) out.set_name_hashes(column, hash);
}

absl::Status FeatureIndex::Load(const stored::v1::LearnerState& in,
                                int columns) {
  // The intercept is there already, and must come first.
  for (int column = 0; column < in.name_hashes_size(); ++column) {
    if (column < columns &&
        columns_.emplace(in.name_hashes(column), column).first->second ==
            column &&
        size() == column + 1)
      continue;
    return Invalid("the stored names of features do not fit their columns");
  }
  return absl::OkStatus();
}

}  // namespace oco::learning
