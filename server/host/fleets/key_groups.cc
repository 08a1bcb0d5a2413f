#include "server/host/fleets/key_groups.h"

#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"

namespace oco::host {

// A counting sort by group, which keeps each group's rows in order.
KeyGroups::KeyGroups(
    const google::protobuf::RepeatedPtrField<std::string>& keys)
    : rows_(keys.size()) {
  absl::flat_hash_map<absl::string_view, uint32_t> group_of_key(keys.size());
  std::vector<uint32_t> group_of_row;
  group_of_row.reserve(keys.size());
  for (const std::string& key : keys) {
    const auto [place, is_new] = group_of_key.try_emplace(key, starts_.size());
    if (is_new) starts_.push_back(0);
    ++starts_[place->second];
    group_of_row.push_back(place->second);
  }
  // Each count becomes its group's end, and falls to its start as rows go in.
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (uint32_t row = keys.size(); row-- > 0;) {
    rows_[--starts_[group_of_row[row]]] = row;
  }
  starts_.push_back(keys.size());
}

}  // namespace oco::host
