// When forecasts were issued and outcomes known, where a table does not say.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/table/calendar.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// No result depends on the rows of other days, so a table can be cut into
// requests between any two days.
class Timing {
 public:
  // Checks the spec's lag, lead and day_ahead, against `kind` if that is set.
  static absl::StatusOr<Timing> Create(const v1::ForecasterSpec& spec,
                                       v1::Forecaster::TimeKind kind);

  // Each fills in what the table has no column for.
  void FillIssued(Source& forecasts, std::vector<std::string>& notes) const;
  void FillKnown(Source& source) const;

  bool has_lag() const { return lag_.ticks != 0 || lag_.months != 0; }

  // When the outcome of a row's time should be known.
  int64_t Due(const Times& time, size_t row) const;

  Horizon HorizonOf(const Source& forecasts, size_t row) const;

 private:
  TimeLength lag_;
  TimeLength lead_;
  bool has_lead_ = false;
  bool day_ahead_ = false;
};

}  // namespace oco::forecasting
