// A bounded record of a learner's past, evenly spread over its whole life.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "oco/v1/report.pb.h"
#include "server/learning/base/vector.h"

namespace oco::learning {

// Keeps the first point at or after each multiple of a stride, which doubles
// whenever there would be too many. So it depends on the rounds alone, not on
// how they were batched. It allocates only when built.
class History {
 public:
  using Points = google::protobuf::RepeatedPtrField<v1::HistoryPoint>;

  static constexpr int kCapacity = 256;
  // Points of a larger dimension have no weights.
  static constexpr int kLargestRecordedDimension = 1024;

  static int64_t BytesFor(int dimension);
  explicit History(int dimension);

  // Starts a request that will end after round `last`. Its points wait, in the
  // thread's scratch memory, until Commit.
  void Begin(int64_t last);
  // Whether to Add the point after rounds (before, after].
  bool Wants(int64_t before, int64_t after) const {
    return before >> shift_ != after >> shift_;
  }
  void Add(const v1::Regret& regret, ConstSpan weights);
  void Commit();

  void Write(bool omit_weights, Points& out) const;
  // Points with fewer weights, from before experts joined, are padded with 0.
  absl::Status Read(const Points& points);

 private:
  Span Pending() const;

  size_t width_;   // doubles per point
  Vector points_;  // rounds, loss, lower, upper, guarantee, weights; NaN: unset
  int shift_ = 0;  // the stride is 2^shift
  size_t pending_ = 0;
};

}  // namespace oco::learning
