#include "server/forecasting/replies/report.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

namespace oco::forecasting {
namespace {

constexpr double kNoFigure = std::numeric_limits<double>::quiet_NaN();
// With the longest names, a piece of this many rows takes under 2 MiB.
constexpr int kRowsPerPiece = 4096;

std::vector<std::string> ScoreColumns(const char* group = nullptr) {
  std::vector<std::string> names = {
      "forecast", "kind", "rows",         "loss",    "gain",    "rmse",
      "mae",      "mape", "zero_targets", "pinball", "coverage"};
  if (group != nullptr) names.insert(names.begin(), group);
  return names;
}

v1::Table Whole(TableWriter&& table) {
  return std::move(std::move(table).TakePieces()[0]);
}

double ValueOrZero(const Vector& values, size_t index) {
  return index < values.size() ? values[index] : 0;
}

double Ratio(double sum, double count) {
  return count > 0 ? sum / count : kNoFigure;
}

}  // namespace

double ReplyTime(int64_t time, v1::Forecaster::TimeKind kind) {
  const auto value = static_cast<double>(time);
  return kind == v1::Forecaster::TIME_KIND_INTEGER ? value : value / 1e6;
}

Report::Report(const Blender& blender)
    : blender_(blender),
      record_(blender.record()),
      model_order_(blender.models().Sorted()),
      series_ranks_(blender.series().Ranks()),
      unlearnt_(blender.timeline().Unlearnt(series_ranks_)) {
  if (record_ == nullptr) return;
  totals_.emplace(record_->totals);
  RowScores scores;
  for (const Settled& row : unlearnt_) {
    record_->scorer.Score(row, scores);
    totals_->Add(row, scores);
  }
  totals_->best_mix().Flush();
}

v1::Forecaster Report::Describe(std::optional<int> series,
                                const std::function<bool()>& cancelled) const {
  v1::Forecaster out;
  *out.mutable_spec() = blender_.spec();
  out.set_time_kind(blender_.time_kind());
  out.set_series(blender_.series().size());
  out.set_open_forecasts(blender_.timeline().open().size());
  out.set_settled_forecasts(blender_.timeline().settled_count());
  out.set_expired_forecasts(blender_.timeline().expired_count());

  TableWriter weights({"model", "weight"});
  TableWriter scores(ScoreColumns());
  TableWriter calibration({"level", "observed"});
  out.mutable_regret()->set_note("no forecast has an outcome yet");
  if (record_ != nullptr) {
    const Tally blend = totals_->overall().of(kBlend);
    const BestMix& best_mix = totals_->best_mix();
    const BestMix::Result best =
        best_mix.Solve(blend, record_->scorer, cancelled);
    *out.mutable_regret() = best.regret;
    // Models that have no scored row yet are not in the mix.
    out.mutable_regret()->clear_weights();
    for (size_t k = 0;
         k < model_order_.size() && !best.regret.weights().empty(); ++k) {
      const auto place = std::ranges::find(best_mix.models(), model_order_[k]);
      out.mutable_regret()->add_weights(
          place == best_mix.models().end()
              ? 0
              : best.regret.weights(place - best_mix.models().begin()));
    }
    if (!series) {
      WriteWeights(record_->weights, nullptr, weights);
      WriteScores(totals_->overall(), best.tally, nullptr, scores);
    } else if (*series < record_->series.size()) {
      WriteWeights(record_->series[*series].weights, nullptr, weights);
      WriteScores(ScorecardOf(*series), std::nullopt, nullptr, scores);
    }
    for (int k = 0; k < blender_.spec().quantiles_size(); ++k) {
      calibration << blender_.spec().quantiles(k)
                  << Ratio(totals_->at_or_below()[k], blend.rows);
    }
  }
  *out.mutable_weights() = Whole(std::move(weights));
  *out.mutable_scores() = Whole(std::move(scores));
  *out.mutable_calibration() = Whole(std::move(calibration));
  *out.mutable_horizon_scores() = HorizonScores();
  *out.mutable_history() = History();
  return out;
}

std::vector<v1::Table> Report::SeriesScores() const {
  TableWriter table(ScoreColumns("series"), kRowsPerPiece);
  for (const int id : blender_.series().Sorted()) {
    if (record_ == nullptr || id >= record_->series.size()) continue;
    WriteScores(ScorecardOf(id), std::nullopt, &blender_.series()[id], table);
  }
  return std::move(table).TakePieces();
}

std::vector<v1::Table> Report::SeriesWeights() const {
  TableWriter table({"series", "model", "weight"}, kRowsPerPiece);
  for (const int id : blender_.series().Sorted()) {
    if (record_ == nullptr || id >= record_->series.size()) continue;
    WriteWeights(record_->series[id].weights, &blender_.series()[id], table);
  }
  return std::move(table).TakePieces();
}

Scorecard Report::ScorecardOf(int series) const {
  Scorecard scorecard = record_->series[series].scorecard;
  RowScores scores;
  for (const Settled& row : std::ranges::equal_range(
           unlearnt_, series_ranks_[series], {}, [&](const Settled& row) {
             return series_ranks_[row.forecast->series];
           })) {
    record_->scorer.Score(row, scores);
    scorecard.Add(scores);
  }
  return scorecard;
}

void Report::WriteScores(const Scorecard& scorecard,
                         const std::optional<Tally>& best_mix,
                         const std::string* group, TableWriter& table) const {
  const bool points = !blender_.quantile_models();
  const int levels = blender_.spec().quantiles_size();
  const auto write = [&](const std::string& name, const std::string& kind,
                         const Tally& tally) {
    if (tally.rows == 0) return;
    if (group != nullptr) table << *group;
    // Nothing is gained on a perfect forecast by being perfect too.
    const double gain =
        tally.loss == tally.blend_loss
            ? 0
            : 100 * Ratio(tally.loss - tally.blend_loss, tally.loss);
    table << name << kind << tally.rows
          << Ratio(tally.loss, record_->scorer.LossRows(tally)) << gain;
    const double point_rows = points ? tally.rows : 0;
    table << std::sqrt(Ratio(tally.squared, point_rows))
          << Ratio(tally.absolute, point_rows)
          << 100 * Ratio(tally.percentage, point_rows - tally.zero_targets)
          << (points ? tally.zero_targets : kNoFigure);
    const double quantile_rows =
        levels > 0 && (!points || kind == "blend") ? tally.rows : 0;
    table << Ratio(tally.pinball, quantile_rows)
          << Ratio(tally.covered, levels > 1 ? quantile_rows : 0);
  };
  write("blend", "blend", scorecard.of(kBlend));
  write("mean", "baseline", scorecard.of(kMean));
  write("median", "baseline", scorecard.of(kMedian));
  if (best_mix) write("best fixed mix", "baseline", *best_mix);
  for (const int id : model_order_) {
    write(blender_.models()[id], "model", scorecard.of(kFirstModel + id));
  }
}

void Report::WriteWeights(const IssueWeights& weights, const std::string* group,
                          TableWriter& table) const {
  const Vector means = weights.Means();
  if (means.empty()) return;
  for (const int id : model_order_) {
    if (group != nullptr) table << *group;
    table << blender_.models()[id] << ValueOrZero(means, id);
  }
}

v1::Table Report::HorizonScores() const {
  TableWriter table(ScoreColumns("horizon"));
  if (record_ == nullptr) return Whole(std::move(table));
  const std::vector<Totals::Horizon>& horizons = totals_->horizons();
  std::vector<int> order = blender_.horizons().Sorted();
  std::erase_if(order, [&](int id) { return id >= horizons.size(); });
  std::ranges::stable_sort(order, {},
                           [&](int id) { return horizons[id].shortest_lead; });
  for (const int id : order) {
    WriteScores(horizons[id].scorecard, std::nullopt, &blender_.horizons()[id],
                table);
  }
  return Whole(std::move(table));
}

v1::Table Report::History() const {
  TableWriter table({"issued", "model", "weight", "cumulative_gain"});
  if (record_ == nullptr) return Whole(std::move(table));
  const auto write = [&](const IssueHistory::Point& point) {
    for (const int id : model_order_) {
      table << ReplyTime(point.issued, blender_.time_kind())
            << blender_.models()[id] << ValueOrZero(point.weights, id)
            << ValueOrZero(point.gains, id);
    }
  };
  std::ranges::for_each(record_->history.points(), write);
  write(IssueHistory::MakePoint(*blender_.timeline().latest_issue(),
                                record_->weights, totals_->overall()));
  return Whole(std::move(table));
}

}  // namespace oco::forecasting
