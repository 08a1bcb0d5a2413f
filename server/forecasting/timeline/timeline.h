// Joins outcomes to forecasts by key, under one rule of timing: the issue at
// time c knows exactly the outcomes with known <= c, of forecasts issued before
// c. Outcomes are released only when an issue begins, and in a fixed order, so
// neither the order of rows nor their division into requests changes a result.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "server/forecasting/timeline/open_forecasts.h"
#include "server/forecasting/timeline/outcomes.h"

namespace oco::forecasting {

class Timeline {
 public:
  // A forecast expires once its outcome is overdue by both.
  struct Expiry {
    int64_t issues;
    int64_t duration;
  };
  // Takes rows in order of series and time, and then the latest issue first.
  using Visitor = std::function<void(std::span<const Settled>)>;

  void AddOutcomes(const stored::v1::OutcomeRows& rows,
                   std::span<const int> series_ids) {
    outcomes_.Add(rows, series_ids);
  }

  // Moves on to a later issue. It gives `learn` the forecasts whose outcomes
  // that issue is the first to know, if any, and then closes them. `ranks` has
  // each series' place in order of name.
  void BeginIssue(int64_t issued, Expiry expiry, std::span<const int> ranks,
                  const Visitor& learn);
  // Adds an empty forecast to the current issue, for the caller to fill.
  Forecast& AddForecast(int series, int64_t time, int64_t due);
  // Frees the memory that is kept from one issue of a batch to the next.
  void EndBatch() {
    open_.FreeSpares();
    outcomes_.FreeSpares();
  }

  // The open forecasts whose outcome has been given, in a Visitor's order.
  std::vector<Settled> Unlearnt(std::span<const int> ranks) const;

  // Unset before the first.
  std::optional<int64_t> latest_issue() const {
    return issues_.empty() ? std::nullopt : std::optional(issues_.back());
  }
  const OpenForecasts& open() const { return open_; }
  const Outcomes& outcomes() const { return outcomes_; }
  int64_t settled_count() const { return settled_count_; }
  int64_t expired_count() const { return expired_count_; }
  int64_t issues_kept() const { return issues_.size(); }

  void Serialize(Archive& archive);
  // Whether what was loaded names only series that exist, and each of its
  // forecasts `fits`.
  bool Fits(int series_count,
            const std::function<bool(const Forecast&)>& fits) const;

 private:
  // Sorts `outcomes`, drops repeats, and joins them to the open forecasts.
  std::vector<Settled> Join(std::vector<Outcome>& outcomes,
                            std::span<const int> ranks) const;

  OpenForecasts open_;
  Outcomes outcomes_;
  // Outcomes that were released before a forecast of theirs was issued. The
  // next issue learns from them.
  std::vector<Outcome> carried_;
  std::deque<int64_t> issues_;  // the latest, as many as expiry counts
  int64_t settled_count_ = 0;
  int64_t expired_count_ = 0;
};

}  // namespace oco::forecasting
