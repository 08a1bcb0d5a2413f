#include "server/forecasting/timeline/outcomes.h"

#include <algorithm>
#include <bit>
#include <functional>

#include "absl/container/flat_hash_map.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

// The finaliser of SplitMix64. Digests are stored, so it may never change.
uint64_t Scramble(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

}  // namespace

void OutcomeDigest::Add(int64_t time, double target) {
  ++count;
  // Adding 0 turns -0 into 0.
  checksum += Scramble(Scramble(time) + std::bit_cast<uint64_t>(target + 0.0));
}

void Outcomes::Add(const stored::v1::OutcomeRows& rows,
                   std::span<const int> series_ids) {
  // This is a counting sort, since many series share each time.
  absl::flat_hash_map<int64_t, size_t> ends;
  std::vector<int64_t> distinct;
  for (const int64_t known : rows.known()) {
    if (ends[known]++ == 0) distinct.push_back(known);
  }
  std::ranges::sort(distinct, std::greater());
  const size_t old = waiting_.size();
  size_t size = old;
  for (const int64_t known : distinct) ends[known] = size += ends[known];
  waiting_.resize(size);
  // The order among equals does not matter, but this one spares later sorts.
  for (int row = 0; row < rows.known_size(); ++row) {
    waiting_[--ends[rows.known(row)]] = {series_ids[rows.series(row)],
                                         rows.times(row), rows.known(row),
                                         rows.targets(row)};
  }
  std::ranges::inplace_merge(waiting_, waiting_.begin() + old, std::greater(),
                             &Outcome::known);
}

void Outcomes::Release(int64_t issued, std::vector<Outcome>& released) {
  for (; !waiting_.empty() && waiting_.back().known <= issued;
       waiting_.pop_back()) {
    const Outcome& outcome = released.emplace_back(waiting_.back());
    Grown(series_, outcome.series).Remember(outcome.time, outcome.target);
    latest_time_ = std::max(latest_time_, outcome.time);
  }
}

void Outcomes::FreeSpares() {
  if (4 * waiting_.size() < waiting_.capacity()) waiting_.shrink_to_fit();
}

bool Outcomes::MayHaveForgotten(int series, int64_t time) const {
  return Forgotten(series).count > 0 && time < series_[series].times.front();
}

OutcomeDigest Outcomes::Forgotten(int series) const {
  return series < series_.size() ? series_[series].forgotten : OutcomeDigest();
}

void Outcomes::Serialize(Archive& archive) {
  archive("waiting", waiting_);
  archive("series", series_);
  if (!archive.loading()) return;
  for (const Series& series : series_) {
    for (const int64_t time : series.times)
      latest_time_ = std::max(latest_time_, time);
  }
}

const double* Outcomes::Series::Find(int64_t time) const {
  if (times.empty() || time > times.back()) return nullptr;
  const auto* found = std::ranges::find(times, time);
  return found == times.end() ? nullptr : &targets[found - times.begin()];
}

void Outcomes::Series::Remember(int64_t time, double target) {
  auto place = std::ranges::lower_bound(times, time) - times.begin();
  if (place < times.size() && times[place] == time) return;
  if (times.size() == kRemembered) {
    if (place-- == 0) return forgotten.Add(time, target);
    forgotten.Add(times.front(), targets.front());
    times.erase(times.begin());
    targets.erase(targets.begin());
  }
  times.insert(times.begin() + place, time);
  targets.insert(targets.begin() + place, target);
}

void Outcomes::Series::Serialize(Archive& archive) {
  archive("times", times);
  archive("targets", targets);
  archive("forgotten", forgotten);
  archive.Require(times.size() == targets.size() &&
                  times.size() <= kRemembered &&
                  (forgotten.count == 0 || !times.empty()));
}

}  // namespace oco::forecasting
