// A bounded record of a learner's past, evenly spread over its whole life.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "oco/v1/report.pb.h"
#include "server/learning/base/scratch.h"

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

  // What a point has room for, besides the regret.
  struct Layout {
    int weights = 0;
    bool portfolio = false;
  };

  // The points of one request, which the history takes only at Commit.
  class Appender {
   public:
    // For a request that will end after round `last`.
    Appender(History& history, int64_t last);

    // Whether to Add the point after rounds (before, after].
    bool Wants(int64_t before, int64_t after) const {
      return before >> shift_ != after >> shift_;
    }
    int64_t RoundsToNextPoint(int64_t rounds) const {
      return (((rounds >> shift_) + 1) << shift_) - rounds;
    }
    void Add(const v1::Regret& regret, ConstSpan weights);
    void Commit();

   private:
    History& history_;
    int shift_;  // the stride is 2^shift
    Buffer<Appender> pending_;
    size_t size_ = 0;  // of `pending_`
  };

  static int64_t BytesFor(Layout layout);
  explicit History(Layout layout);

  bool has_weights() const { return layout_.weights > 0; }

  void Write(bool omit_weights, Points& out) const;
  // Points with fewer weights, from before experts joined, are padded with 0.
  absl::Status Read(const Points& points);

 private:
  void Pack(const v1::Regret& regret, ConstSpan weights, Span point) const;
  // Keeps one point for each stride of 2^shift.
  void Thin(int shift);

  Layout layout_;
  size_t width_;   // doubles per point
  int shift_ = 0;  // the points' stride is 2^shift
  Vector points_;  // each point's figures, then its weights; NaN means unset
};

}  // namespace oco::learning
