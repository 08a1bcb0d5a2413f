#include "server/forecasting/scores/totals.h"

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void Totals::Add(const Settled& row, const RowScores& scores) {
  const Forecast& forecast = *row.forecast;
  overall_.Add(scores);
  Horizon& horizon = Grown(horizons_, forecast.horizon);
  const int64_t lead = forecast.time - forecast.issued;
  if (horizon.scorecard.tallies.empty() || lead < horizon.shortest_lead) {
    horizon.shortest_lead = lead;
  }
  horizon.scorecard.Add(scores);
  best_mix_.Add(row);
  for (size_t k = 0; k < at_or_below_.size(); ++k) {
    at_or_below_[k] += row.target <= forecast.quantiles[k] ? 1 : 0;
  }
}

void Totals::Serialize(Archive& archive) {
  const size_t levels = at_or_below_.size();
  archive("overall", overall_);
  archive("horizons", horizons_);
  archive("best_mix", best_mix_);
  archive("at_or_below", at_or_below_);
  archive.Require(at_or_below_.size() == levels);
}

}  // namespace oco::forecasting
