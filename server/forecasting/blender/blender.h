// The core of a forecaster: it takes checked batches, issue by issue.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/rules/forecast.h"
#include "server/forecasting/scores/record.h"
#include "server/forecasting/state/names.h"
#include "server/forecasting/timeline/screening.h"
#include "server/forecasting/timeline/timeline.h"

namespace oco::forecasting {

// A deterministic state machine. Not thread-safe.
class Blender {
 public:
  // Takes each new forecast once it is blended, and returns false to stop.
  using Visitor = std::function<bool(const Forecast&)>;

  // `spec` has passed CheckSpec.
  explicit Blender(const v1::ForecasterSpec& spec);

  // Whether the batch's times and values are of this forecaster's kinds.
  absl::Status CheckFits(const Batch& batch, const Limits& limits) const;
  // Says what a batch that fits would do, and changes nothing.
  Screening Screen(const Batch& batch) const;
  // Takes a batch that fits, and all of whose rows are new. If `visit` stops
  // it, it must be thrown away.
  void Apply(const Batch& batch, const Visitor& visit);

  // Makes the best fixed mix solvable for any loss, at the cost of memory that
  // grows with the rows. Call it first.
  void KeepRows() { keep_rows_ = true; }

  // With the levels of its first table, if those were not given.
  const v1::ForecasterSpec& spec() const { return spec_; }
  v1::Forecaster::TimeKind time_kind() const { return time_kind_; }
  bool quantile_models() const { return input_ == kQuantiles; }
  const Names& series() const { return series_; }
  const Names& models() const { return models_; }
  const Names& horizons() const { return horizons_; }
  const Timeline& timeline() const { return timeline_; }
  // Null before the first forecast.
  const Record* record() const { return record_.get(); }

  // About the memory held now, and after a batch.
  int64_t bytes() const { return BytesAfter({}, {}); }
  int64_t BytesAfter(const Batch& batch, const Screening& screening) const;

  void Save(stored::v1::ForecasterState& state) const;
  absl::Status Restore(const stored::v1::ForecasterState& state,
                       const Reserve& reserve);
  void Serialize(Archive& archive);

 private:
  enum Input { kUnknown, kPoints, kQuantiles };

  // The ids of a batch's names. A horizon's is -1 until its first row.
  struct Ids {
    std::span<const int> series;
    std::vector<int> models;
    std::vector<int> horizons;
  };

  void FixInput(Input input);
  Forecast& OpenForecast(const Batch& batch, int row, Ids& ids);
  // The rows are of the latest issue. Returns false if `visit` did.
  bool BlendRows(const Batch& batch, int first, int end, Ids& ids,
                 const Visitor& visit);
  void BeginIssue(int64_t issued, std::span<const int> ranks);
  int HorizonId(const std::string& label);
  bool Fits(const Forecast& forecast) const;

  v1::ForecasterSpec spec_;
  v1::Forecaster::TimeKind time_kind_ = v1::Forecaster::TIME_KIND_UNSPECIFIED;
  Input input_ = kUnknown;
  bool keep_rows_ = false;
  Names series_;
  Names models_;
  Names horizons_;
  Timeline timeline_;
  // Both are made for the first forecast, which shows what the models give.
  std::unique_ptr<Rule> rule_;
  std::unique_ptr<Record> record_;
};

}  // namespace oco::forecasting
