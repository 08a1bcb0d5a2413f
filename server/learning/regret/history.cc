#include "server/learning/regret/history.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

enum Slot { kRounds, kLoss, kLower, kUpper, kGuarantee, kFirstWeight };

constexpr double kUnset = std::numeric_limits<double>::quiet_NaN();

size_t PointWidth(int dimension) {
  return kFirstWeight +
         (dimension <= History::kLargestRecordedDimension ? dimension : 0);
}

void Pack(const v1::Regret& regret, ConstSpan weights, Span point) {
  point[kRounds] = static_cast<double>(regret.rounds());
  point[kLoss] = regret.cumulative_loss();
  point[kLower] = regret.has_lower() ? regret.lower() : kUnset;
  point[kUpper] = regret.has_upper() ? regret.upper() : kUnset;
  point[kGuarantee] = regret.has_guarantee() ? regret.guarantee() : kUnset;
  const Span slots = point.subspan(kFirstWeight);
  const size_t known = std::min(slots.size(), weights.size());
  std::fill(std::copy_n(weights.begin(), known, slots.begin()), slots.end(), 0);
}

}  // namespace

int64_t History::BytesFor(int dimension) {
  return kCapacity * PointWidth(dimension) * sizeof(double);
}

History::History(int dimension) : width_(PointWidth(dimension)) {
  points_.reserve(kCapacity * width_);
}

Span History::Pending() const {
  return Scratch<struct PendingPoints>(kCapacity * width_);
}

void History::Begin(int64_t last) {
  pending_ = 0;
  shift_ = 0;
  while (last >> shift_ >= kCapacity) ++shift_;
}

void History::Add(const v1::Regret& regret, ConstSpan weights) {
  Pack(regret, weights, Pending().subspan(pending_, width_));
  pending_ += width_;
}

void History::Commit() {
  if (pending_ == 0) return;
  // The stride grows only at a multiple of itself, so never without a point.
  size_t kept = 0;
  int64_t last_bucket = -1;
  for (size_t at = 0; at < points_.size(); at += width_) {
    const int64_t bucket = static_cast<int64_t>(points_[at]) >> shift_;
    if (bucket == last_bucket) continue;
    if (kept != at) std::copy_n(&points_[at], width_, &points_[kept]);
    kept += width_;
    last_bucket = bucket;
  }
  points_.resize(kept);
  const Span pending = Pending().first(pending_);
  points_.insert(points_.end(), pending.begin(), pending.end());
  pending_ = 0;
}

void History::Write(bool omit_weights, Points& out) const {
  for (size_t at = 0; at < points_.size(); at += width_) {
    const ConstSpan point = ConstSpan(points_).subspan(at, width_);
    v1::HistoryPoint& message = *out.Add();
    v1::Regret& regret = *message.mutable_regret();
    regret.set_rounds(static_cast<int64_t>(point[kRounds]));
    regret.set_cumulative_loss(point[kLoss]);
    if (!std::isnan(point[kLower])) regret.set_lower(point[kLower]);
    if (!std::isnan(point[kUpper])) regret.set_upper(point[kUpper]);
    if (!std::isnan(point[kGuarantee])) regret.set_guarantee(point[kGuarantee]);
    if (!omit_weights) {
      Append(point.subspan(kFirstWeight), message.mutable_weights());
    }
  }
}

absl::Status History::Read(const Points& points) {
  if (points.empty() || points.size() > kCapacity) {
    return Invalid("the stored history has ", points.size(), " points");
  }
  points_.resize(points.size() * width_);
  int64_t previous = -1;
  for (int k = 0; k < points.size(); ++k) {
    const int64_t rounds = points[k].regret().rounds();
    if (rounds <= previous || rounds > int64_t{1} << 53) {
      return Invalid("the stored history is out of order");
    }
    previous = rounds;
    Pack(points[k].regret(), View(points[k].weights()),
         Span(points_).subspan(k * width_, width_));
  }
  return absl::OkStatus();
}

}  // namespace oco::learning
