#include "server/learning/names/names.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/losses/check.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {
namespace {

// Refuses a presence for an expert that has no column in `named`.
absl::Status CheckOnlyNamedAreAwake(const char* field, const RowsView& awake,
                                    const Row& named,
                                    const v1::LearnerSpec& spec) {
  for (int t = 0; t < awake.size(); ++t) {
    int stray = -1;
    awake[t].ForEach([&](int i, double presence) {
      if (presence > 0 &&
          !std::binary_search(named.columns, named.columns + named.size, i)) {
        stray = i;
      }
    });
    if (stray < 0) continue;
    return Invalid(field, ": in row ", t, ", ", Quote(spec.names(stray)),
                   " is awake but has no value");
  }
  return absl::OkStatus();
}

}  // namespace

Names::Names(const v1::LearnerSpec& spec) : spec_(spec) {
  for (int i = 0; i < spec.names_size(); ++i) index_.emplace(spec.names(i), i);
}

std::optional<int> Names::Find(const std::string& name) const {
  const auto found = index_.find(name);
  if (found == index_.end()) return std::nullopt;
  return found->second;
}

// The result is dense when every name is given, and otherwise sparse.
absl::Status Names::ResolveRows(const char* field, v1::Rows& rows,
                                const Limits& limits) const {
  if (rows.names().empty()) return absl::OkStatus();
  if (!rows.row_ends().empty()) {
    return Invalid(field, ".names needs dense rows, but row_ends is set");
  }
  // Each column's coordinate, and where it was given.
  std::vector<std::pair<int, int>> order;
  for (int k = 0; k < rows.names_size(); ++k) {
    const std::optional<int> coordinate = Find(rows.names(k));
    if (!coordinate) {
      return Invalid(field, ".names has ", Quote(rows.names(k)),
                     index_.empty() ? ", but the learner has no names"
                                    : ", which is none of the learner's names");
    }
    order.emplace_back(*coordinate, k);
  }
  std::sort(order.begin(), order.end());
  for (size_t k = 1; k < order.size(); ++k) {
    if (order[k].first != order[k - 1].first) continue;
    return Invalid(field, ".names has ", Quote(spec_.names(order[k].first)),
                   " twice");
  }
  rows.clear_names();
  OCO_RETURN_IF_ERROR(CheckRows(field, rows, order.size(), limits).status());

  const RowsView given(rows);
  const bool dense = order.size() == spec_.dimension();
  v1::Rows resolved;
  if (dense) resolved.set_width(spec_.dimension());
  for (int t = 0; t < given.size(); ++t) {
    for (const auto& [coordinate, k] : order) {
      resolved.add_values(given[t].values[k]);
      if (!dense) resolved.add_columns(coordinate);
    }
    if (!dense) resolved.add_row_ends(resolved.columns_size());
  }
  rows = std::move(resolved);
  return absl::OkStatus();
}

template <typename Request>
absl::Status Names::ResolveWithAwake(const char* field, v1::Rows* rows,
                                     const char* awake_field, Request& request,
                                     const Limits& limits) const {
  if (request.has_awake()) {
    OCO_RETURN_IF_ERROR(
        ResolveRows(awake_field, *request.mutable_awake(), limits));
  }
  if (rows == nullptr || rows->names().empty()) return absl::OkStatus();
  OCO_RETURN_IF_ERROR(ResolveRows(field, *rows, limits));
  if (rows->row_ends().empty() || !spec_.domain().has_simplex()) {
    return absl::OkStatus();
  }
  if (request.has_awake()) {
    OCO_RETURN_IF_ERROR(CheckAwake(awake_field, request.awake(),
                                   static_cast<int>(spec_.dimension()), limits)
                            .status());
    return CheckOnlyNamedAreAwake(awake_field, RowsView(request.awake()),
                                  RowsView(*rows)[0], spec_);
  }
  *request.mutable_awake()->mutable_columns() = rows->columns();
  *request.mutable_awake()->mutable_row_ends() = rows->row_ends();
  return absl::OkStatus();
}

absl::Status Names::Resolve(v1::Losses& losses, const Limits& limits) const {
  const char* field = "losses.linear";
  v1::Rows* rows = nullptr;
  if (losses.has_linear()) {
    rows = losses.mutable_linear();
  } else if (losses.prediction().has_features()) {
    field = "losses.prediction.features";
    rows = losses.mutable_prediction()->mutable_features();
  } else if (losses.oracle().has_subgradients()) {
    field = "losses.oracle.subgradients";
    rows = losses.mutable_oracle()->mutable_subgradients();
  }
  return ResolveWithAwake(field, rows, "losses.awake", losses, limits);
}

absl::Status Names::Resolve(v1::DecideRequest& request,
                            const Limits& limits) const {
  return ResolveWithAwake(
      "features", request.has_features() ? request.mutable_features() : nullptr,
      "awake", request, limits);
}

}  // namespace oco::learning
