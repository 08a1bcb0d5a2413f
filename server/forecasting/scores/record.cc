#include "server/forecasting/scores/record.h"

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void Record::AddIssued(const Forecast& forecast, ConstSpan model_weights) {
  weights.Add(forecast, model_weights);
  Grown(series, forecast.series).weights.Add(forecast, model_weights);
}

void Record::AddSettled(std::span<const Settled> rows) {
  RowScores scores;
  for (size_t k = 0; k < rows.size(); ++k) {
    // Thousands of scorecards do not stay in a cache from issue to issue.
    if (k + 4 < rows.size()) {
      const Series& soon = Grown(series, rows[k + 4].forecast->series);
      for (const Tally& tally : soon.scorecard.tallies)
        __builtin_prefetch(&tally);
    }
    const Settled& row = rows[k];
    scorer.Score(row, scores);
    totals.Add(row, scores);
    Grown(series, row.forecast->series).scorecard.Add(scores);
  }
}

void Record::Serialize(Archive& archive) {
  archive("totals", totals);
  archive("weights", weights);
  archive("history", history);
  archive("series", series);
}

}  // namespace oco::forecasting
