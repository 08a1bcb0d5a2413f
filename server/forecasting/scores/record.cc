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
    PrefetchAhead(rows, k);
    if (k + 4 < rows.size()) {
      const Series& soon = Grown(series, rows[k + 4].forecast->series);
      Prefetch(std::span(soon.scorecard.tallies), /*most_bytes=*/1024);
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
