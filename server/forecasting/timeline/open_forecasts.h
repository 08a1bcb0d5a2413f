// The forecasts that wait for their outcome.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

class OpenForecasts {
 public:
  // All that is remembered of a series' forecasts once they have closed.
  struct Past {
    int64_t count = 0;  // of those that were settled or expired
    // Of every forecast, open ones too.
    int64_t first_issued = 0;
    int64_t last_issued = 0;
  };

  // Adds an empty forecast of this key, which must be new, for the caller to
  // fill. It stays where it is until it closes.
  Forecast& Add(int series, int64_t issued, int64_t time, int64_t due);
  const Forecast* Find(int series, int64_t issued, int64_t time) const;
  // When the first open forecast of this time was issued.
  std::optional<int64_t> FirstIssued(int series, int64_t time) const;

  // Appends every forecast of this time, the latest issue first.
  void Join(int series, int64_t time, double target,
            std::vector<Settled>& rows) const;
  // Closes the forecasts that Join gave.
  void Close(std::span<const Settled> rows);
  // Close keeps their memory for Add to use again, and this frees what is left.
  void FreeSpares() { spares_ = std::vector<Map::node_type>(); }
  // Closes those that were both due and issued before `cutoff`, and counts
  // them.
  int64_t Expire(int64_t cutoff);

  Past past(int series) const;
  int64_t size() const { return size_; }

  bool All(const std::function<bool(const Forecast&)>& holds) const;

  void Serialize(Archive& archive);

 private:
  // The time, and minus the issue, so that the latest issue comes first.
  using Key = std::pair<int64_t, int64_t>;
  using Map = std::map<Key, Forecast>;
  static constexpr int64_t kNever = std::numeric_limits<int64_t>::max();

  struct Series {
    Map open;
    Past past;

    void Serialize(Archive& archive);
  };

  Forecast& Insert(int64_t issued, int64_t time, Map& open);

  std::vector<Series> series_;
  std::vector<Map::node_type> spares_;
  int64_t size_ = 0;
  // Nothing can expire until the cutoff passes this, which spares most issues
  // a look at every series.
  int64_t first_deadline_ = -kNever;
};

}  // namespace oco::forecasting
