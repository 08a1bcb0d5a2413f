#include "server/forecasting/scores/record.h"

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void Record::AddIssued(const Forecast& forecast, ConstSpan model_weights) {
  weights.Add(forecast, model_weights);
  Grown(series, forecast.series).weights.Add(forecast, model_weights);
}

void Record::AddSettled(std::span<const Settled> rows) {
  RowScores scores;
  for (const Settled& row : rows) {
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
