#include "server/forecasting/timeline/timeline.h"

#include <algorithm>
#include <utility>

#include "common/debug_check.h"

namespace oco::forecasting {

void Timeline::BeginIssue(int64_t issued, Expiry expiry,
                          std::span<const int> ranks, const Visitor& learn) {
  OCO_DCHECK(issues_.empty() || issued > issues_.back());
  std::vector<Outcome> known = std::exchange(carried_, {});
  outcomes_.Release(issued, known);
  const std::vector<Settled> rows = Join(known, ranks);
  if (!rows.empty()) learn(rows);
  settled_count_ += rows.size();
  open_.Close(rows);

  issues_.push_back(issued);
  if (issues_.size() > expiry.issues) issues_.pop_front();
  if (issues_.size() < expiry.issues) return;
  expired_count_ +=
      open_.Expire(std::min(issues_.front(), issued - expiry.duration));
}

Forecast& Timeline::AddForecast(int series, int64_t time, int64_t due) {
  if (const double* target = outcomes_.FindReleased(series, time)) {
    carried_.push_back({.series = series, .time = time, .target = *target});
  }
  return open_.Add(series, issues_.back(), time, due);
}

std::vector<Settled> Timeline::Unlearnt(std::span<const int> ranks) const {
  std::vector<Outcome> given = carried_;
  given.insert(given.end(), outcomes_.waiting().begin(),
               outcomes_.waiting().end());
  return Join(given, ranks);
}

std::vector<Settled> Timeline::Join(std::vector<Outcome>& outcomes,
                                    std::span<const int> ranks) const {
  const auto key = [&](const Outcome& outcome) {
    return std::pair(ranks[outcome.series], outcome.time);
  };
  if (!std::ranges::is_sorted(outcomes, {}, key))
    std::ranges::sort(outcomes, {}, key);
  outcomes.erase(std::ranges::unique(outcomes, {}, key).begin(),
                 outcomes.end());
  std::vector<Settled> rows;
  rows.reserve(outcomes.size());
  for (const Outcome& outcome : outcomes) {
    open_.Join(outcome.series, outcome.time, outcome.target, rows);
  }
  return rows;
}

void Timeline::Serialize(Archive& archive) {
  archive("open", open_);
  archive("outcomes", outcomes_);
  archive("carried", carried_);
  archive("issues", issues_);
  archive("settled_count", settled_count_);
  archive("expired_count", expired_count_);
}

bool Timeline::Fits(int series_count,
                    const std::function<bool(const Forecast&)>& fits) const {
  const auto has_series = [&](const Outcome& outcome) {
    return outcome.series >= 0 && outcome.series < series_count;
  };
  return std::ranges::all_of(carried_, has_series) &&
         std::ranges::all_of(outcomes_.waiting(), has_series) &&
         open_.All([&](const Forecast& forecast) {
           return forecast.series < series_count && !issues_.empty() &&
                  forecast.issued <= issues_.back() && fits(forecast);
         });
}

}  // namespace oco::forecasting
