#include "server/learning/names/names.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/losses/batch.h"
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

Names::Names(const v1::LearnerSpec& spec) {
  SetSpec(spec);
  if (spec.has_named_features()) features_.emplace(spec.named_features());
}

void Names::SetSpec(const v1::LearnerSpec& spec) {
  const auto index = [](const NameList& names) {
    Index result;
    for (int i = 0; i < names.size(); ++i) result.emplace(names[i], i);
    return result;
  };
  spec_ = &spec;
  index_ = index(spec.names());
  classes_ = index(spec.classes());
}

absl::Status Names::Unknown(absl::string_view field,
                            const std::string& name) const {
  return Invalid(field, " has ", Quote(name),
                 index_.empty() ? ", but the learner has no names"
                                : ", which is none of the learner's names");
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
    if (!coordinate)
      return Unknown(absl::StrCat(field, ".names"), rows.names(k));
    order.emplace_back(*coordinate, k);
  }
  std::sort(order.begin(), order.end());
  for (size_t k = 1; k < order.size(); ++k) {
    if (order[k].first != order[k - 1].first) continue;
    return Invalid(field, ".names has ", Quote(spec_->names(order[k].first)),
                   " twice");
  }
  rows.clear_names();
  OCO_RETURN_IF_ERROR(CheckRows(field, rows, order.size(), limits).status());

  const RowsView given(rows);
  const bool dense = order.size() == index_.size();
  v1::Rows resolved;
  if (dense) resolved.set_width(order.size());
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
  if (rows->row_ends().empty() || !spec_->domain().has_simplex()) {
    return absl::OkStatus();
  }
  if (request.has_awake()) {
    OCO_RETURN_IF_ERROR(CheckAwake(awake_field, request.awake(),
                                   static_cast<int>(spec_->dimension()), limits)
                            .status());
    return CheckOnlyNamedAreAwake(awake_field, RowsView(request.awake()),
                                  RowsView(*rows)[0], *spec_);
  }
  *request.mutable_awake()->mutable_columns() = rows->columns();
  *request.mutable_awake()->mutable_row_ends() = rows->row_ends();
  return absl::OkStatus();
}

absl::Status Names::ResolveLabels(v1::SoftmaxLosses& losses) const {
  // CheckLosses explains either mistake.
  if (classes_.empty() || !losses.classes().empty()) return absl::OkStatus();
  for (const std::string& label : losses.labels()) {
    const auto found = classes_.find(label);
    if (found == classes_.end()) {
      return Invalid("losses.softmax.labels: row ", losses.classes_size(),
                     " is ", Quote(label), ", which is none of spec.classes");
    }
    losses.add_classes(found->second);
  }
  losses.clear_labels();
  return absl::OkStatus();
}

absl::Status Names::Resolve(v1::Losses& losses, const Limits& limits) const {
  if (losses.has_softmax())
    OCO_RETURN_IF_ERROR(ResolveLabels(*losses.mutable_softmax()));
  const NamedRows named = RowsByName(losses);
  if (!features_) {
    if (!losses.new_names().empty())
      return Invalid(
          "losses.new_names needs a learner with spec.named_features");
    return ResolveWithAwake(named.field, named.rows, "losses.awake", losses,
                            limits);
  }
  if (named.rows == nullptr) {
    return Invalid(
        "losses: a learner with spec.named_features takes only losses whose "
        "rows can go by name, such as prediction and softmax");
  }
  return features_->Resolve(named.field, *named.rows,
                            losses.mutable_new_names(), limits);
}

absl::Status Names::Resolve(v1::DecideRequest& request, NameList* new_names,
                            const Limits& limits) const {
  v1::Rows* rows =
      request.has_features() ? request.mutable_features() : nullptr;
  if (features_ && rows != nullptr)
    return features_->Resolve("features", *rows, new_names, limits);
  return ResolveWithAwake("features", rows, "awake", request, limits);
}

absl::StatusOr<std::vector<int>> Names::ColumnsOf(
    const NameList& weight_names) const {
  std::vector<int> columns;
  for (const std::string& name : weight_names) {
    const std::optional<int> column =
        features_ ? features_->Find(name) : Find(name);
    if (!column) return Unknown("weight_names", name);
    columns.push_back(*column);
  }
  return columns;
}

}  // namespace oco::learning
