// What a forecaster tells of itself: weights, scores and regret.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "server/forecasting/blender/blender.h"
#include "server/forecasting/replies/table_writer.h"

namespace oco::forecasting {

// A time as the tables of a reply give it.
double ReplyTime(int64_t time, v1::Forecaster::TimeKind kind);

// It scores every forecast that has an outcome, even one that no issue has
// learnt from yet. The blender must not change while it lives.
class Report {
 public:
  explicit Report(const Blender& blender);

  // Fills all but the id. Weights and scores are those of `series`, if given.
  v1::Forecaster Describe(std::optional<int> series,
                          const std::function<bool()>& cancelled) const;

  // In pieces, each small enough for a message.
  std::vector<v1::Table> SeriesScores() const;
  std::vector<v1::Table> SeriesWeights() const;

 private:
  Scorecard ScorecardOf(int series) const;
  // `group`, where the table has such a column, starts each row.
  void WriteScores(const Scorecard& scorecard,
                   const std::optional<Tally>& best_mix,
                   const std::string* group, TableWriter& table) const;
  void WriteWeights(const IssueWeights& weights, const std::string* group,
                    TableWriter& table) const;
  v1::Table HorizonScores() const;
  v1::Table History() const;

  const Blender& blender_;
  const Record* record_;
  const std::vector<int> model_order_;
  const std::vector<int> series_ranks_;
  const std::vector<Settled> unlearnt_;
  std::optional<Totals> totals_;  // with those rows
};

}  // namespace oco::forecasting
