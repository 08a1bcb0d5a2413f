#include "server/learning/regret/history.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

// The figures of a point. Those from kLogWealth on need Layout::portfolio.
enum Figure {
  kRounds,
  kLoss,
  kLower,
  kUpper,
  kGuarantee,
  kLogWealth,
  kLogFees,
  kTurnover,
  kEqualWeights,
  kBuyAndHold,
  kFigures
};

constexpr double kUnset = std::numeric_limits<double>::quiet_NaN();

size_t PointWidth(History::Layout layout) {
  return (layout.portfolio ? kFigures : kLogWealth) + layout.weights;
}

// The stride after this many rounds is 2^shift.
int ShiftAfter(int64_t rounds) {
  int shift = 0;
  while (rounds >> shift >= History::kCapacity) ++shift;
  return shift;
}

void UnpackPortfolio(ConstSpan point, v1::Portfolio& portfolio) {
  portfolio.set_log_wealth(point[kLogWealth]);
  portfolio.set_log_fees(point[kLogFees]);
  portfolio.set_turnover(point[kTurnover]);
  portfolio.set_equal_weights_log_wealth(point[kEqualWeights]);
  if (std::isnan(point[kBuyAndHold])) return;
  portfolio.set_buy_and_hold_log_wealth(point[kBuyAndHold]);
}

}  // namespace

int64_t History::BytesFor(Layout layout) {
  return kCapacity * PointWidth(layout) * sizeof(double);
}

History::History(Layout layout) : layout_(layout), width_(PointWidth(layout)) {
  points_.reserve(kCapacity * width_);
}

void History::Pack(const v1::Regret& regret, ConstSpan weights,
                   Span point) const {
  point[kRounds] = static_cast<double>(regret.rounds());
  point[kLoss] = regret.cumulative_loss();
  point[kLower] = regret.has_lower() ? regret.lower() : kUnset;
  point[kUpper] = regret.has_upper() ? regret.upper() : kUnset;
  point[kGuarantee] = regret.has_guarantee() ? regret.guarantee() : kUnset;
  if (layout_.portfolio) {
    const v1::Portfolio& portfolio = regret.portfolio();
    point[kLogWealth] =
        regret.has_portfolio() ? portfolio.log_wealth() : kUnset;
    point[kLogFees] = portfolio.log_fees();
    point[kTurnover] = portfolio.turnover();
    point[kEqualWeights] = portfolio.equal_weights_log_wealth();
    point[kBuyAndHold] = portfolio.has_buy_and_hold_log_wealth()
                             ? portfolio.buy_and_hold_log_wealth()
                             : kUnset;
  }
  const Span slots = point.last(layout_.weights);
  const size_t known = std::min(slots.size(), weights.size());
  std::fill(std::copy_n(weights.begin(), known, slots.begin()), slots.end(), 0);
}

History::Appender::Appender(History& history, int64_t last)
    : history_(history), shift_(ShiftAfter(last)) {}

void History::Appender::Add(const v1::Regret& regret, ConstSpan weights) {
  size_ += history_.width_;
  history_.Pack(regret, weights, pending_.First(size_).last(history_.width_));
}

void History::Appender::Commit() {
  // The stride grows only at a multiple of itself, so never without a point.
  if (size_ == 0) return;
  history_.Thin(shift_);
  const Span pending = pending_.First(size_);
  history_.points_.insert(history_.points_.end(), pending.begin(),
                          pending.end());
}

void History::Thin(int shift) {
  if (std::exchange(shift_, shift) == shift) return;
  size_t kept = 0;
  int64_t last_bucket = -1;
  for (size_t at = 0; at < points_.size(); at += width_) {
    const int64_t bucket = static_cast<int64_t>(points_[at]) >> shift;
    if (bucket == last_bucket) continue;
    if (kept != at) std::copy_n(&points_[at], width_, &points_[kept]);
    kept += width_;
    last_bucket = bucket;
  }
  points_.resize(kept);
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
    if (layout_.portfolio && !std::isnan(point[kLogWealth])) {
      UnpackPortfolio(point, *regret.mutable_portfolio());
    }
    if (!omit_weights) {
      Append(point.last(layout_.weights), message.mutable_weights());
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
  shift_ = ShiftAfter(previous);
  return absl::OkStatus();
}

}  // namespace oco::learning
