#include "server/forecasting/blender/blender.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>

#include "common/alongside.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/rules/point_rule.h"
#include "server/forecasting/rules/quantile_rule.h"

namespace oco::forecasting {
namespace {

// Enough for five days of quarter hours. Irregular times could otherwise give
// every row a horizon of its own, and memory would grow with the rows.
constexpr int kMostHorizons = 512;

using Texts = google::protobuf::RepeatedPtrField<std::string>;

// The ids that the names have, or that no name has yet.
std::vector<int> FindIds(const Names& names, const Texts& texts) {
  std::vector<int> ids;
  int next = names.size();
  for (const std::string& text : texts) {
    const std::optional<int> id = names.Find(text);
    ids.push_back(id ? *id : next++);
  }
  return ids;
}

int64_t CountAfter(const Names& names, const Texts& texts) {
  return names.size() +
         std::ranges::count_if(
             texts, [&](const std::string& text) { return !names.Find(text); });
}

// Adds the names of the series that have a row, and gives every one's id.
std::vector<int> AddSeries(const Batch& batch, Names& names) {
  std::vector<int> ids(batch.series_size(), -1);
  for (const uint32_t index : batch.forecasts().series()) ids[index] = 0;
  for (const uint32_t index : batch.outcomes().series()) ids[index] = 0;
  for (int index = 0; index < ids.size(); ++index) {
    if (ids[index] == 0) ids[index] = names.Add(batch.series(index));
  }
  return ids;
}

// The same for the models that have a value.
std::vector<int> AddModels(const Batch& batch, Names& names) {
  const auto& values = batch.forecasts().values();
  const size_t levels = ValuesPerModel(batch);
  std::vector<int> ids(batch.models_size(), -1);
  for (size_t index = 0; index < ids.size(); ++index) {
    for (size_t k = index * levels; k < values.size() && ids[index] < 0;
         k += ids.size() * levels) {
      if (std::any_of(&values[k], &values[k] + levels,
                      [](double value) { return !std::isnan(value); })) {
        ids[index] = names.Add(batch.models(index));
      }
    }
  }
  return ids;
}

}  // namespace

Blender::Blender(const v1::ForecasterSpec& spec) : spec_(spec) {}

absl::Status Blender::CheckFits(const Batch& batch,
                                const Limits& limits) const {
  const bool has_forecasts = !batch.forecasts().series().empty();
  if (!has_forecasts && batch.outcomes().series().empty())
    return absl::OkStatus();
  if (batch.time_kind() == v1::Forecaster::TIME_KIND_UNSPECIFIED ||
      (time_kind_ != v1::Forecaster::TIME_KIND_UNSPECIFIED &&
       batch.time_kind() != time_kind_)) {
    return Invalid("the table's times are not of the forecaster's kind");
  }
  if (!has_forecasts) return absl::OkStatus();
  const bool quantiles = !batch.levels().empty();
  if (input_ != kUnknown && quantiles != quantile_models()) {
    return Invalid(
        "the table's models give ", quantiles ? "quantiles" : "points",
        ", but this forecaster blends ", quantiles ? "points" : "quantiles");
  }
  if (quantiles && !spec_.quantiles().empty() &&
      !std::ranges::equal(batch.levels(), spec_.quantiles())) {
    return Invalid("the table's levels are not the forecaster's");
  }
  if (quantiles && spec_.loss() != v1::PredictionLosses::FUNCTION_SQUARED) {
    return Invalid(
        "the table's models give quantiles, which are blended by the pinball "
        "loss. Leave out the option `loss`");
  }
  return CheckLimit("the number of models", CountAfter(models_, batch.models()),
                    std::min<int64_t>(limits.max_models, kMostModels),
                    "--max-models");
}

Screening Blender::Screen(const Batch& batch) const {
  return forecasting::Screen(batch, FindIds(series_, batch.series()),
                             FindIds(models_, batch.models()), timeline_);
}

void Blender::Apply(const Batch& batch, const Visitor& visit) {
  const stored::v1::ForecastRows& rows = batch.forecasts();
  if (rows.series().empty() && batch.outcomes().series().empty()) return;
  time_kind_ = batch.time_kind();
  const std::vector<int> series_ids = AddSeries(batch, series_);
  timeline_.AddOutcomes(batch.outcomes(), series_ids);
  if (rows.series().empty()) return;

  if (input_ == kUnknown) {
    if (!batch.levels().empty()) *spec_.mutable_quantiles() = batch.levels();
    FixInput(batch.levels().empty() ? kPoints : kQuantiles);
  }
  Ids ids = {.series = series_ids,
             .models = AddModels(batch, models_),
             .horizons = std::vector<int>(batch.horizons_size(), -1)};
  const std::vector<int> ranks = series_.Ranks();
  // This many rows keep two threads busy, and still fit in a CPU's cache.
  constexpr int kMostRows = 1 << 14;
  for (int first = 0, end = 0; first < rows.series_size(); first = end) {
    const int64_t issued = rows.issued(first);
    if (timeline_.latest_issue() != issued) BeginIssue(issued, ranks);
    const int last = std::min(first + kMostRows, rows.series_size());
    while (end < last && rows.issued(end) == issued) ++end;
    if (!BlendRows(batch, first, end, ids, visit)) return;
  }
  timeline_.EndBatch();
  record_->totals.best_mix().Flush();
}

Forecast& Blender::OpenForecast(const Batch& batch, int row, Ids& ids) {
  const stored::v1::ForecastRows& rows = batch.forecasts();
  const int64_t time = rows.times(row);
  Forecast& forecast = timeline_.AddForecast(
      ids.series[rows.series(row)], time,
      rows.due().empty() ? time : std::max(rows.due(row), time));
  int& horizon = ids.horizons[rows.horizons(row)];
  if (horizon < 0) horizon = HorizonId(batch.horizons(rows.horizons(row)));
  forecast.horizon = horizon;
  return forecast;
}

bool Blender::BlendRows(const Batch& batch, int first, int end, Ids& ids,
                        const Visitor& visit) {
  const int count = end - first;
  std::vector<Forecast*> forecasts(count);
  Vector weights(count * ids.models.size());
  const auto weights_of = [&](int k) {
    return Span(&weights[k * ids.models.size()], forecasts[k]->models.size());
  };
  for (int k = 0; k < count; ++k) {
    forecasts[k] = &OpenForecast(batch, first + k, ids);
  }
  // This thread blends and records chunks of rows from the first on. Another
  // blends them from the last on, until the two meet.
  constexpr int kChunk = 128;
  const int chunks = (count + kChunk - 1) / kChunk;
  std::atomic<int> unclaimed = chunks;
  const auto claim_and_blend = [&](int chunk) {
    if (unclaimed-- <= 0) return false;
    const int last = std::min((chunk + 1) * kChunk, count);
    for (int k = chunk * kChunk; k < last; ++k) {
      if (k + 4 < last) {
        PrefetchObject(*forecasts[k + 4]);
        rule_->Prefetch(ids.series[batch.forecasts().series(first + k + 4)]);
      }
      ReadValues(batch, first + k, ids.models, *forecasts[k]);
      rule_->Blend(*forecasts[k], weights_of(k));
    }
    return true;
  };
  auto from_last = StartAlongside(count, [&] {
    for (int chunk = chunks - 1; claim_and_blend(chunk);) --chunk;
  });
  for (int k = 0; k < count; ++k) {
    if (k % kChunk == 0 && from_last.valid() && !claim_and_blend(k / kChunk)) {
      from_last.get();
    }
    record_->AddIssued(*forecasts[k], weights_of(k));
    if (!visit(*forecasts[k])) return false;
  }
  return true;
}

void Blender::FixInput(Input input) {
  input_ = input;
  rule_ = quantile_models() ? MakeQuantileRule({spec_.quantiles().begin(),
                                                spec_.quantiles().end()},
                                               spec_.convex())
                            : MakePointRule(spec_);
  record_ = std::make_unique<Record>(spec_, quantile_models());
  if (keep_rows_) record_->totals.best_mix().KeepRows();
}

void Blender::BeginIssue(int64_t issued, std::span<const int> ranks) {
  if (const std::optional<int64_t> ended = timeline_.latest_issue()) {
    record_->history.EndIssue(*ended, record_->weights,
                              record_->totals.overall());
  }
  // By default an outcome may be a quarter late, however often forecasts come.
  constexpr int64_t kNinetyDays = int64_t{90} * 24 * 3600 * 1'000'000;
  Timeline::Expiry expiry = {.issues = spec_.expiry(), .duration = 0};
  if (expiry.issues == 0) {
    expiry = {
        100, time_kind_ == v1::Forecaster::TIME_KIND_INTEGER ? 0 : kNinetyDays};
  }
  timeline_.BeginIssue(
      issued, expiry, ranks, [&](std::span<const Settled> rows) {
        auto scored =
            StartAlongside(rows.size(), [&] { record_->AddSettled(rows); });
        rule_->Learn(rows);
        scored.get();
      });
}

int Blender::HorizonId(const std::string& label) {
  const bool has_room =
      horizons_.size() < kMostHorizons || horizons_.Find(label);
  return horizons_.Add(has_room ? label : "other");
}

int64_t Blender::BytesAfter(const Batch& batch,
                            const Screening& screening) const {
  const int64_t series = CountAfter(series_, batch.series());
  const int64_t models = CountAfter(models_, batch.models());
  const int64_t horizons =
      std::min<int64_t>(CountAfter(horizons_, batch.horizons()), kMostHorizons);
  const int64_t levels = std::max(spec_.quantiles_size(), batch.levels_size());
  const int64_t values =
      quantile_models() || !batch.levels().empty() ? levels : 1;
  // These are the members' sizes, rounded up for the allocator's overhead.
  const int64_t per_series = 1900 + 160 * models + 24 * horizons;
  const int64_t per_horizon = 1200 + 100 * models;
  const int64_t per_forecast =
      sizeof(Forecast) + 64 + 8 * (2 * levels + models * (values + 1));
  const int64_t outcomes =
      timeline_.outcomes().waiting().size() + screening.summary.new_outcomes();
  return 8192 + 2 * series_.text_bytes() + series * per_series +
         horizons * per_horizon +
         (timeline_.open().size() + screening.lasting_forecasts) *
             per_forecast +
         outcomes * sizeof(Outcome) + 8 * timeline_.issues_kept() +
         IssueHistory::kMostPoints * (100 + 16 * models) +
         (record_ == nullptr ? 0 : record_->totals.best_mix().bytes());
}

void Blender::Save(stored::v1::ForecasterState& state) const {
  *state.mutable_spec() = spec_;
  Archive::Save(*this, *state.mutable_members());
  if (record_ != nullptr) record_->totals.best_mix().SaveLearner(state);
}

absl::Status Blender::Restore(const stored::v1::ForecasterState& state,
                              const Reserve& reserve) {
  OCO_RETURN_IF_ERROR(Archive::Load(state.members(), *this, reserve));
  const auto is_model = [&](int id) { return models_.Has(id); };
  if (models_.size() > kMostModels || horizons_.size() > kMostHorizons + 1 ||
      timeline_.latest_issue().has_value() != (record_ != nullptr) ||
      !timeline_.Fits(
          series_.size(),
          [&](const Forecast& forecast) { return Fits(forecast); }) ||
      (record_ != nullptr &&
       !std::ranges::all_of(record_->totals.best_mix().models(), is_model))) {
    return Invalid("the stored forecasts do not fit the stored names");
  }
  return record_ == nullptr ? absl::OkStatus()
                            : record_->totals.best_mix().RestoreLearner(state);
}

bool Blender::Fits(const Forecast& forecast) const {
  const size_t levels = spec_.quantiles_size();
  return horizons_.Has(forecast.horizon) && !forecast.models.empty() &&
         std::ranges::all_of(forecast.models,
                             [&](int id) { return models_.Has(id); }) &&
         forecast.values.size() ==
             forecast.models.size() * (quantile_models() ? levels : 1) &&
         forecast.quantiles.size() == levels &&
         forecast.proposals.mixed_quantiles.size() ==
             (quantile_models() ? levels : 0);
}

void Blender::Serialize(Archive& archive) {
  int time_kind = time_kind_;
  int input = input_;
  archive("time_kind", time_kind);
  archive("input", input);
  if (archive.loading()) {
    const bool valid =
        v1::Forecaster::TimeKind_IsValid(time_kind) && input >= kUnknown &&
        input <= (spec_.quantiles().empty() ? kPoints : kQuantiles);
    archive.Require(valid);
    if (!valid) return;
    time_kind_ = static_cast<v1::Forecaster::TimeKind>(time_kind);
    if (input != kUnknown) FixInput(static_cast<Input>(input));
  }
  archive("series", series_);
  archive("models", models_);
  archive("horizons", horizons_);
  archive("timeline", timeline_);
  if (input_ == kUnknown) return;
  archive("rule", *rule_);
  archive("record", *record_);
}

}  // namespace oco::forecasting
