#include "server/host/fleets/row_selection.h"

#include <algorithm>
#include <string>
#include <vector>

#include "common/errors.h"
#include "server/learning/losses/check_rows.h"

namespace oco::host {
namespace {

bool IsSparse(const v1::Rows& rows) { return !rows.row_ends().empty(); }

bool IsUnset(const v1::Rows& rows) {
  return rows.values().empty() && rows.columns().empty() && !IsSparse(rows);
}

bool IsBlank(const v1::Rows& rows) {
  return IsUnset(rows) && rows.names().empty() && rows.categories().empty() &&
         rows.width() == 0;
}

template <typename Repeated>
bool IsBlank(const Repeated& values) {
  return values.empty();
}

// Calls `visit(name, from_field, mutable_to_field, rows_per_round)` for each
// field that goes by row. The third is a function, so that a message is made in
// `to` only if it is needed. `to` has the family of `from`.
template <typename Visit>
void ForEachRowField(const v1::Losses& from, v1::Losses& to, Visit visit) {
  int64_t per_round = 1;
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names of fields.
#define OCO_VISIT(field) \
  visit(                 \
      "losses." #field, from.field(), [&] { return to.mutable_##field(); }, 1)
#define OCO_VISIT_IN(family, field)                        \
  visit(                                                   \
      "losses." #family "." #field, from.family().field(), \
      [&] { return to.mutable_##family()->mutable_##field(); }, per_round)
  // NOLINTEND(bugprone-macro-parentheses)
  OCO_VISIT(weights);
  OCO_VISIT(awake);
  // A family that is missing here does not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
  switch (from.family_case()) {
    case v1::Losses::kLinear:
      OCO_VISIT(linear);
      break;
    case v1::Losses::kPrediction:
      OCO_VISIT_IN(prediction, features);
      OCO_VISIT_IN(prediction, targets);
      break;
    case v1::Losses::kOracle:
      OCO_VISIT_IN(oracle, values);
      OCO_VISIT_IN(oracle, subgradients);
      break;
    case v1::Losses::kQuadratic:
      OCO_VISIT_IN(quadratic, linear);
      OCO_VISIT_IN(quadratic, hessians);
      OCO_VISIT_IN(quadratic, curvatures);
      OCO_VISIT_IN(quadratic, constants);
      break;
    case v1::Losses::kMaxAffine:
      per_round = std::max(1U, from.max_affine().pieces());
      OCO_VISIT_IN(max_affine, slopes);
      OCO_VISIT_IN(max_affine, offsets);
      break;
    case v1::Losses::kKl:
      OCO_VISIT_IN(kl, targets);
      OCO_VISIT_IN(kl, block_weights);
      break;
    case v1::Losses::kLeastSquares:
      OCO_VISIT_IN(least_squares, features);
      OCO_VISIT_IN(least_squares, targets);
      break;
    case v1::Losses::kSoftmax:
      OCO_VISIT_IN(softmax, features);
      OCO_VISIT_IN(softmax, classes);
      OCO_VISIT_IN(softmax, labels);
      break;
    case v1::Losses::FAMILY_NOT_SET:
      break;
  }
#pragma GCC diagnostic pop
#undef OCO_VISIT
#undef OCO_VISIT_IN
}

absl::Status CountError(const char* field, int64_t found, int64_t wanted) {
  return Invalid(field, " has ", found, " rows, but fleet.keys calls for ",
                 wanted);
}

// Only a key's own learner knows how many columns it has.
absl::Status CheckSparseShape(const char* field, const v1::Rows& rows) {
  return rows.names().empty()
             ? learning::CheckRowShape(field, rows, int64_t{1} << 32,
                                       learning::ColumnOrder::kAny)
             : learning::CheckShapeByName(field, rows);
}

absl::Status CheckField(const char* field, const v1::Rows& rows,
                        int64_t count) {
  return CheckRowCount(field, rows, count);
}

template <typename Repeated>
absl::Status CheckField(const char* field, const Repeated& values,
                        int64_t count) {
  if (values.empty() || values.size() == count) return absl::OkStatus();
  return CountError(field, values.size(), count);
}

// Keeps the names that the rows use, in their order. Otherwise a table of many
// categories would be copied whole for every learner.
void SelectNames(const v1::Rows& from, v1::Rows& to) {
  std::vector<uint32_t> used(to.columns().begin(), to.columns().end());
  // Rows with no names at all would go by position.
  if (used.empty()) used.push_back(0);
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (const uint32_t column : used) {
    to.add_names(from.names(column));
    if (!from.categories().empty()) to.add_categories(from.categories(column));
  }
  for (uint32_t& column : *to.mutable_columns()) {
    column = std::ranges::lower_bound(used, column) - used.begin();
  }
}

template <typename Repeated>
void AppendRange(const Repeated& from, int64_t begin, int64_t end,
                 Repeated& to) {
  to.Add(from.begin() + begin, from.begin() + end);
}

template <typename Repeated, typename MutableTo>
void SelectField(const Repeated& from, RowIndices chosen, int64_t per_round,
                 MutableTo to) {
  if (from.empty()) return;
  for (const int64_t round : chosen) {
    AppendRange(from, round * per_round, (round + 1) * per_round, *to());
  }
}

template <typename MutableTo>
void SelectField(const v1::Rows& from, RowIndices chosen, int64_t per_round,
                 MutableTo mutable_to) {
  if (IsBlank(from)) return;
  v1::Rows& to = *mutable_to();
  to.set_width(from.width());
  if (IsSparse(from)) {
    for (const int64_t round : chosen) {
      for (int row = round * per_round; row < (round + 1) * per_round; ++row) {
        const uint32_t begin = row == 0 ? 0 : from.row_ends(row - 1);
        const uint32_t end = from.row_ends(row);
        AppendRange(from.columns(), begin, end, *to.mutable_columns());
        if (!from.values().empty()) {
          AppendRange(from.values(), begin, end, *to.mutable_values());
        }
        to.add_row_ends(to.columns_size());
      }
    }
    if (!from.names().empty()) return SelectNames(from, to);
  } else {
    const int64_t width = from.width() > 0 ? from.width() : from.values_size();
    SelectField(from.values(), chosen, per_round * width,
                [&] { return to.mutable_values(); });
  }
  *to.mutable_names() = from.names();
  *to.mutable_categories() = from.categories();
}

}  // namespace

absl::Status CheckRowCount(const char* field, const v1::Rows& rows,
                           int64_t keys) {
  if (IsUnset(rows)) return absl::OkStatus();
  int64_t count = rows.row_ends_size();
  if (!IsSparse(rows)) {
    if (!rows.columns().empty()) {
      return Invalid(field, " has columns, but no row_ends");
    }
    const int64_t width = rows.width() > 0 ? rows.width() : rows.values_size();
    if (rows.values_size() % width != 0) {
      return Invalid(field, " has ", rows.values_size(),
                     " values, which is no multiple of its width, ", width);
    }
    count = rows.values_size() / width;
  }
  if (count != keys) return CountError(field, count, keys);
  return IsSparse(rows) ? CheckSparseShape(field, rows) : absl::OkStatus();
}

absl::Status CheckRowCounts(const v1::Losses& losses, int64_t keys) {
  if (losses.family_case() == v1::Losses::FAMILY_NOT_SET) {
    return Invalid("losses has no family");
  }
  if (losses.has_max_affine() && losses.max_affine().pieces() == 0) {
    return Invalid("a fleet needs losses.max_affine.pieces");
  }
  if (!losses.new_names().empty()) {
    return Invalid("a fleet takes no losses.new_names");
  }
  absl::Status status;
  v1::Losses unused;
  ForEachRowField(
      losses, unused,
      [&](const char* field, const auto& from, auto, int64_t per_round) {
        status.Update(CheckField(field, from, keys * per_round));
      });
  return status;
}

v1::Losses WithoutRows(v1::Losses losses) {
  // A message that is unset must stay so, since a ticket may stand in for it.
  ForEachRowField(losses, losses,
                  [](const char*, const auto& field, auto to, int64_t) {
                    if (!IsBlank(field)) to()->Clear();
                  });
  return losses;
}

void SelectRows(const v1::Losses& from, RowIndices chosen, v1::Losses& to) {
  ForEachRowField(
      from, to,
      [&](const char*, const auto& field, auto to, int64_t per_round) {
        SelectField(field, chosen, per_round, to);
      });
}

void SelectRows(const v1::Rows& from, RowIndices chosen, v1::Rows& to) {
  SelectField(from, chosen, 1, [&] { return &to; });
}

}  // namespace oco::host
