// The outcomes that a forecaster has been given: those that no issue has known
// yet, and a bounded memory of the rest.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "oco/stored/v1/forecast_batch.pb.h"
#include "server/forecasting/state/archive.h"

namespace oco::forecasting {

struct Outcome {
  int series = 0;
  int64_t time = 0;
  int64_t known = 0;
  double target = 0;

  void Serialize(Archive& archive) {
    archive("series", series);
    archive("time", time);
    archive("known", known);
    archive("target", target);
  }
};

// Tells whether two sets of one series' outcomes are the same, in any order.
struct OutcomeDigest {
  int64_t count = 0;
  uint64_t checksum = 0;

  void Add(int64_t time, double target);
  void Serialize(Archive& archive) {
    archive("count", count);
    archive("checksum", checksum);
  }
};

class Outcomes {
 public:
  // Each series remembers this many released outcomes exactly, which covers the
  // revisions of most sources. Older ones leave only a digest.
  static constexpr size_t kRemembered = 16;

  // Takes outcomes that it has not had. `series_ids` has the id of each of
  // their batch's series.
  void Add(const stored::v1::OutcomeRows& rows,
           std::span<const int> series_ids);
  // Appends to `released` those that are known by `issued`.
  void Release(int64_t issued, std::vector<Outcome>& released);
  // Frees the room that those left, if it is much.
  void FreeSpares();

  // Those that have not been released.
  const std::vector<Outcome>& waiting() const { return waiting_; }
  // The target, or null if it is not remembered.
  const double* FindReleased(int series, int64_t time) const {
    if (time > latest_time_ || series >= series_.size()) return nullptr;
    return series_[series].Find(time);
  }
  // Whether an outcome of this time may have been released and forgotten.
  bool MayHaveForgotten(int series, int64_t time) const;
  OutcomeDigest Forgotten(int series) const;

  void Serialize(Archive& archive);

 private:
  struct Series {
    // The latest times released, rising, and their outcomes.
    absl::InlinedVector<int64_t, kRemembered> times;
    absl::InlinedVector<double, kRemembered> targets;
    OutcomeDigest forgotten;

    const double* Find(int64_t time) const;
    void Remember(int64_t time, double target);
    void Serialize(Archive& archive);
  };

  std::vector<Outcome> waiting_;  // the next to be known comes last
  std::vector<Series> series_;
  // Of any released outcome. Most forecasts are for later, and need no lookup.
  int64_t latest_time_ = INT64_MIN;
};

}  // namespace oco::forecasting
