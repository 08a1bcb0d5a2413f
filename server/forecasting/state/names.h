// The names of a forecaster's series, models or horizons.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/forecasting/state/archive.h"

namespace oco::forecasting {

// Numbers names from 0 as they come. That order depends on how a table was cut
// into requests, so sums whose bits matter run in order of name instead.
class Names {
 public:
  int Add(const std::string& name) {
    const auto [place, added] = ids_.try_emplace(name, size());
    if (added) {
      names_.push_back(name);
      text_bytes_ += name.size();
    }
    return place->second;
  }

  std::optional<int> Find(const std::string& name) const {
    const auto found = ids_.find(name);
    return found == ids_.end() ? std::nullopt : std::optional(found->second);
  }

  // Every id, in order of name.
  std::vector<int> Sorted() const {
    std::vector<int> ids(size());
    std::iota(ids.begin(), ids.end(), 0);
    if (!std::ranges::is_sorted(names_)) {
      std::ranges::sort(ids,
                        [&](int a, int b) { return names_[a] < names_[b]; });
    }
    return ids;
  }

  // Each id's place in that order.
  std::vector<int> Ranks() const {
    std::vector<int> ranks(size());
    int rank = 0;
    for (const int id : Sorted()) ranks[id] = rank++;
    return ranks;
  }

  const std::string& operator[](int id) const { return names_[id]; }
  int size() const { return static_cast<int>(names_.size()); }
  bool Has(int id) const { return id >= 0 && id < size(); }
  int64_t text_bytes() const { return text_bytes_; }

  void Serialize(Archive& archive) {
    if (!archive.loading()) return archive("names", names_);
    std::vector<std::string> stored;
    archive("names", stored);
    for (const std::string& name : stored) Add(name);
    archive.Require(names_.size() == stored.size());
  }

 private:
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, int> ids_;
  int64_t text_bytes_ = 0;
};

// The element for an id, which is made on first use.
template <typename Elements>
auto& Grown(Elements& elements, size_t id) {
  if (id >= elements.size()) elements.resize(id + 1);
  return elements[id];
}

// The same to read, which makes nothing.
template <typename Element>
const Element& OrNew(const std::vector<Element>& elements, size_t id) {
  static const Element fresh{};
  return id < elements.size() ? elements[id] : fresh;
}

}  // namespace oco::forecasting
