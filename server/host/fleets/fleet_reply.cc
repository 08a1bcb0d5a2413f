#include "server/host/fleets/fleet_reply.h"

#include <algorithm>
#include <limits>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace oco::host {
namespace {

// This bounds the reply when each of a million learners has its own message.
constexpr size_t kMostMessages = 1000;

enum class Layout { kRowAfterRow, kSameForEachRow };

// Puts one array of the outcomes in the request's order. Learners that were not
// made from one spec may differ in width, and the narrower are padded with NaN.
void Scatter(const KeyGroups& groups, int64_t rows,
             std::span<const Outcome> outcomes, Outcome::Values Outcome::*array,
             Layout layout, google::protobuf::RepeatedField<double>& out) {
  const auto width_of = [&](size_t group) -> size_t {
    const size_t size = (outcomes[group].*array).size();
    if (!outcomes[group].status.ok()) return 0;
    return layout == Layout::kRowAfterRow ? size / groups.rows(group).size()
                                          : size;
  };
  size_t widest = 0;
  for (size_t group = 0; group < groups.size(); ++group) {
    widest = std::max(widest, width_of(group));
  }
  if (widest == 0) return;
  out.Resize(rows * widest, std::numeric_limits<double>::quiet_NaN());
  for (size_t group = 0; group < groups.size(); ++group) {
    const size_t width = width_of(group);
    const double* next = (outcomes[group].*array).data();
    for (const uint32_t row : groups.rows(group)) {
      std::copy_n(next, width, out.mutable_data() + row * widest);
      if (layout == Layout::kRowAfterRow) next += width;
    }
  }
}

void ListFailures(const KeyGroups& groups, std::span<const Outcome> outcomes,
                  v1::FleetResponse& reply) {
  using Cause = std::pair<int, absl::string_view>;
  absl::flat_hash_map<Cause, v1::FleetFailure*> failures;
  for (size_t group = 0; group < groups.size(); ++group) {
    const absl::Status& status = outcomes[group].status;
    if (status.ok()) continue;
    Cause cause(status.raw_code(), status.message());
    if (failures.size() >= kMostMessages && !failures.contains(cause)) {
      cause.second = "too many learners failed for each message to be shown";
    }
    v1::FleetFailure*& failure = failures[cause];
    if (failure == nullptr) {
      failure = reply.add_failures();
      failure->set_code(cause.first);
      failure->set_message(std::string{cause.second});
    }
    const RowIndices rows = groups.rows(group);
    failure->mutable_rows()->Add(rows.begin(), rows.end());
  }
  for (v1::FleetFailure& failure : *reply.mutable_failures()) {
    std::ranges::sort(*failure.mutable_rows());
  }
}

}  // namespace

absl::Status FillFleetReply(const KeyGroups& groups, int64_t rows,
                            std::span<const Outcome> outcomes,
                            v1::FleetResponse& reply) {
  int64_t created = 0;
  int64_t duplicates = 0;
  for (const Outcome& outcome : outcomes) {
    if (absl::IsUnavailable(outcome.status)) return outcome.status;
    created += outcome.status.ok() && outcome.created;
    duplicates += outcome.status.ok() && outcome.duplicate;
  }
  reply.set_learners(groups.size());
  reply.set_created(created);
  reply.set_duplicates(duplicates);
  Scatter(groups, rows, outcomes, &Outcome::predictions, Layout::kRowAfterRow,
          *reply.mutable_predictions());
  Scatter(groups, rows, outcomes, &Outcome::costs, Layout::kRowAfterRow,
          *reply.mutable_costs());
  Scatter(groups, rows, outcomes, &Outcome::weights, Layout::kSameForEachRow,
          *reply.mutable_weights());
  ListFailures(groups, outcomes, reply);
  return absl::OkStatus();
}

}  // namespace oco::host
