#include "server/forecasting/timeline/screening.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace oco::forecasting {
namespace {

class Screener {
 public:
  Screener(const Batch& batch, std::span<const int> series_ids,
           const Timeline& timeline)
      : batch_(batch),
        series_ids_(series_ids),
        timeline_(timeline),
        latest_issue_(timeline.latest_issue().value_or(
            std::numeric_limits<int64_t>::min())),
        first_outcomes_(batch.series_size() + 1) {
    for (const Outcome& outcome : timeline.outcomes().waiting()) {
      waiting_[{outcome.series, outcome.time}] = outcome.target;
    }
    for (const uint32_t series : batch.outcomes().series())
      ++first_outcomes_[series + 1];
    std::partial_sum(first_outcomes_.begin(), first_outcomes_.end(),
                     first_outcomes_.begin());
  }

  void ScreenOutcomes(Screening& out) const {
    const stored::v1::OutcomeRows& rows = batch_.outcomes();
    out.new_outcomes.resize(rows.series_size());
    int64_t late = 0;
    int64_t revised = 0;
    for (int index = 0; index < batch_.series_size(); ++index) {
      const int series = series_ids_[index];
      OutcomeDigest old;
      for (int row = first_outcomes_[index]; row < first_outcomes_[index + 1];
           ++row) {
        const int64_t time = rows.times(row);
        if (const double* earlier = Remembered(series, time)) {
          revised += *earlier != rows.targets(row);
          continue;
        }
        // No issue has known it yet, or else a forecast still waits for it.
        const bool early = rows.known(row) > latest_issue_;
        const bool awaited =
            !early && timeline_.open()
                              .FirstIssued(series, time)
                              .value_or(rows.known(row)) < rows.known(row);
        if (early || awaited ||
            !timeline_.outcomes().MayHaveForgotten(series, time)) {
          out.new_outcomes[row] = true;
          late += awaited;
        } else {
          old.Add(time, rows.targets(row));
        }
      }
      // A table that repeats all the forgotten outcomes shows whether any of
      // them was revised, though not how many.
      const OutcomeDigest forgotten = timeline_.outcomes().Forgotten(series);
      revised +=
          old.count == forgotten.count && old.checksum != forgotten.checksum;
    }
    out.summary.set_new_outcomes(std::ranges::count(out.new_outcomes, true));
    out.summary.set_late_outcomes(late);
    out.summary.set_revised_outcomes(revised);
  }

  void ScreenForecasts(std::span<const int> model_ids, Screening& out) const {
    const stored::v1::ForecastRows& rows = batch_.forecasts();
    const int count = rows.series_size();
    out.new_forecasts.resize(count);
    out.open.resize(count);
    out.targets.resize(count);
    v1::BlendSummary& summary = out.summary;
    std::vector<int64_t> closed(batch_.series_size());
    std::vector<int> next_outcomes = first_outcomes_;
    Forecast given;
    for (int row = 0; row < count; ++row) {
      const int series = series_ids_[rows.series(row)];
      const int64_t issued = rows.issued(row);
      if (issued <= latest_issue_) {
        out.open[row] = timeline_.open().Find(series, issued, rows.times(row));
      }
      if (out.open[row] != nullptr) {
        ReadValues(batch_, row, model_ids, given);
        summary.set_open_forecasts(summary.open_forecasts() + 1);
        summary.set_changed_forecasts(summary.changed_forecasts() +
                                      !SameValues(given, *out.open[row]));
      } else if (issued >= latest_issue_) {
        out.new_forecasts[row] = true;
        summary.set_new_forecasts(summary.new_forecasts() + 1);
      } else {
        // Closed forecasts leave no keys. A row is taken for one of them if it
        // lies in their span, and there are no more such rows than they were.
        const OpenForecasts::Past past = timeline_.open().past(series);
        if (issued >= past.first_issued && issued <= past.last_issued &&
            ++closed[rows.series(row)] <= past.count) {
          summary.set_settled_forecasts(summary.settled_forecasts() + 1);
        } else {
          summary.set_late_forecasts(summary.late_forecasts() + 1);
        }
        continue;
      }
      FindTarget(row, next_outcomes[rows.series(row)], out);
    }
  }

 private:
  static bool SameValues(const Forecast& a, const Forecast& b) {
    return a.models == b.models &&
           std::ranges::equal(a.values, b.values, [](double x, double y) {
             return x == y || (std::isnan(x) && std::isnan(y));
           });
  }

  const double* Remembered(int series, int64_t time) const {
    if (!waiting_.empty()) {
      const auto found = waiting_.find({series, time});
      if (found != waiting_.end()) return &found->second;
    }
    return timeline_.outcomes().FindReleased(series, time);
  }

  // `next` is the outcome after the one that the series' last row found, which
  // is usually the one that this row needs.
  void FindTarget(int row, int& next, Screening& out) const {
    const stored::v1::ForecastRows& rows = batch_.forecasts();
    const stored::v1::OutcomeRows& outcomes = batch_.outcomes();
    const uint32_t index = rows.series(row);
    const auto begin = outcomes.times().begin();
    const auto end = begin + first_outcomes_[index + 1];
    auto found = begin + next;
    if (found == end || *found != rows.times(row)) {
      found = std::lower_bound(begin + first_outcomes_[index], end,
                               rows.times(row));
    }
    bool settles = false;
    if (found != end && *found == rows.times(row)) {
      next = found + 1 - begin;
      out.targets[row] = outcomes.targets(found - begin);
      settles = outcomes.known(found - begin) <= *rows.issued().rbegin();
    } else {
      const double* target = Remembered(series_ids_[index], rows.times(row));
      out.targets[row] = target != nullptr
                             ? *target
                             : std::numeric_limits<double>::quiet_NaN();
    }
    out.lasting_forecasts += out.new_forecasts[row] && !settles;
  }

  const Batch& batch_;
  const std::span<const int> series_ids_;
  const Timeline& timeline_;
  const int64_t latest_issue_;
  // The targets of the timeline's waiting outcomes, by series and time.
  absl::flat_hash_map<std::pair<int, int64_t>, double> waiting_;
  // Where each series' outcomes begin in the batch, and where the last ends.
  std::vector<int> first_outcomes_;
};

}  // namespace

Screening Screen(const Batch& batch, std::span<const int> series_ids,
                 std::span<const int> model_ids, const Timeline& timeline) {
  const Screener screener(batch, series_ids, timeline);
  Screening screening;
  screener.ScreenOutcomes(screening);
  screener.ScreenForecasts(model_ids, screening);
  return screening;
}

}  // namespace oco::forecasting
