#include "server/forecasting/timeline/open_forecasts.h"

#include <algorithm>
#include <memory>

#include "common/debug_check.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {

Forecast& OpenForecasts::Add(int series, int64_t issued, int64_t time,
                             int64_t due) {
  auto& [open, past] = Grown(series_, series);
  if (open.empty() && past.count == 0) past.first_issued = issued;
  past.last_issued = issued;
  first_deadline_ = std::min(first_deadline_, std::max(due, issued));
  OCO_DCHECK(!open.contains({time, -issued}));
  ++size_;
  Forecast& forecast = Insert(issued, time, open);
  forecast.series = series;
  forecast.issued = issued;
  forecast.time = time;
  forecast.due = due;
  return forecast;
}

Forecast& OpenForecasts::Insert(int64_t issued, int64_t time, Map& open) {
  if (spares_.empty()) return open[{time, -issued}];
  spares_.back().key() = {time, -issued};
  Forecast& forecast = open.insert(std::move(spares_.back())).position->second;
  spares_.pop_back();
  if (spares_.size() >= 4) PrefetchObject(spares_.rbegin()[3].mapped());
  std::destroy_at(&forecast);
  return *std::construct_at(&forecast);
}

const Forecast* OpenForecasts::Find(int series, int64_t issued,
                                    int64_t time) const {
  if (series >= series_.size()) return nullptr;
  const auto found = series_[series].open.find({time, -issued});
  return found == series_[series].open.end() ? nullptr : &found->second;
}

std::optional<int64_t> OpenForecasts::FirstIssued(int series,
                                                  int64_t time) const {
  std::vector<Settled> rows;
  Join(series, time, /*target=*/0, rows);
  return rows.empty() ? std::nullopt
                      : std::optional(rows.back().forecast->issued);
}

void OpenForecasts::Join(int series, int64_t time, double target,
                         std::vector<Settled>& rows) const {
  if (series >= series_.size()) return;
  const auto& open = series_[series].open;
  for (auto row = open.lower_bound({time, -kNever});
       row != open.end() && row->second.time == time; ++row) {
    rows.push_back({&row->second, target});
  }
}

void OpenForecasts::Close(std::span<const Settled> rows) {
  for (size_t k = 0; k < rows.size(); ++k) {
    PrefetchAhead(rows, k);
    const Forecast& forecast = *rows[k].forecast;
    auto& [open, past] = series_[forecast.series];
    spares_.push_back(open.extract({forecast.time, -forecast.issued}));
    ++past.count;
  }
  size_ -= rows.size();
}

int64_t OpenForecasts::Expire(int64_t cutoff) {
  if (cutoff <= first_deadline_) return 0;
  const int64_t before = size_;
  first_deadline_ = kNever;
  for (auto& [open, past] : series_) {
    for (auto row = open.begin(); row != open.end();) {
      const Forecast& forecast = row->second;
      const int64_t deadline = std::max(forecast.due, forecast.issued);
      if (deadline < cutoff) {
        row = open.erase(row);
        ++past.count;
        --size_;
      } else if (forecast.time < cutoff) {
        first_deadline_ = std::min(first_deadline_, deadline);
        ++row;
      } else {
        // No forecast is due before its time, and the rest come later.
        first_deadline_ = std::min(first_deadline_, forecast.time);
        break;
      }
    }
  }
  return before - size_;
}

OpenForecasts::Past OpenForecasts::past(int series) const {
  return series < series_.size() ? series_[series].past : Past();
}

bool OpenForecasts::All(
    const std::function<bool(const Forecast&)>& holds) const {
  for (const Series& series : series_) {
    for (const auto& [key, forecast] : series.open) {
      if (!holds(forecast)) return false;
    }
  }
  return true;
}

void OpenForecasts::Serialize(Archive& archive) {
  archive("series", series_);
  if (!archive.loading()) return;
  for (int id = 0; id < series_.size(); ++id) {
    size_ += series_[id].open.size();
    for (auto& [key, forecast] : series_[id].open) forecast.series = id;
  }
}

void OpenForecasts::Series::Serialize(Archive& archive) {
  archive("closed", past.count);
  archive("first_issued", past.first_issued);
  archive("last_issued", past.last_issued);
  std::vector<Forecast> forecasts;
  forecasts.reserve(open.size());
  for (const auto& [key, forecast] : open) forecasts.push_back(forecast);
  archive("open", forecasts);
  if (!archive.loading()) return;
  for (Forecast& forecast : forecasts) {
    open[{forecast.time, -forecast.issued}] = std::move(forecast);
  }
}

}  // namespace oco::forecasting
