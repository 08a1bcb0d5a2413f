#include "server/forecasting/forecaster.h"

#include <algorithm>
#include <utility>

#include "absl/memory/memory.h"
#include "common/alongside.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/blender/blender.h"
#include "server/forecasting/replies/answers.h"
#include "server/forecasting/replies/report.h"
#include "server/forecasting/spec.h"
#include "server/forecasting/table/read.h"

namespace oco::forecasting {
namespace {

absl::Status Cancelled() {
  return absl::CancelledError("the blend was cancelled");
}

int64_t WorkOf(const Batch& batch) {
  // A row takes about a microsecond, whatever its models.
  return int64_t{1000} * batch.forecasts().series_size() +
         int64_t{50} *
             (batch.forecasts().values_size() + batch.outcomes().series_size());
}

// Outcomes that come alone cannot be compared with their table's forecasts.
void NoteUnknownSeries(const Blender& blender, Reading& reading) {
  const Batch& batch = reading.batch;
  const auto known = [&](const std::string& name) {
    return blender.series().Find(name).has_value();
  };
  if (!batch.forecasts().series().empty() || batch.series().empty() ||
      blender.record() == nullptr ||
      std::ranges::any_of(batch.series(), known)) {
    return;
  }
  reading.notes.push_back(absl::StrCat(
      "These outcomes settle no forecast, since all their series are new. They "
      "have names such as ",
      Quote(batch.series(0)), ", and the forecaster's such as ",
      Quote(blender.series()[0]), "."));
}

void AddReplies(std::vector<v1::Table> pieces,
                v1::Table* (v1::BlendResponse::*field)(),
                std::vector<v1::BlendResponse>& replies) {
  for (v1::Table& piece : pieces)
    *(replies.emplace_back().*field)() = std::move(piece);
}

}  // namespace

Forecaster::Forecaster(const v1::ForecasterSpec& spec)
    : blender_(std::make_unique<Blender>(spec)) {}

Forecaster::~Forecaster() = default;

absl::StatusOr<std::unique_ptr<Forecaster>> Forecaster::Create(
    const v1::ForecasterSpec& spec) {
  OCO_ASSIGN_OR_RETURN(const v1::ForecasterSpec checked, CheckSpec(spec));
  return absl::WrapUnique(new Forecaster(checked));
}

absl::StatusOr<std::unique_ptr<Forecaster>> Forecaster::Restore(
    const stored::v1::ForecasterState& state, const Reserve& reserve) {
  if (state.rules() > kLatestRules) {
    return absl::FailedPreconditionError(
        absl::StrCat("the forecaster has rules version ", state.rules(),
                     ", and this server reads up to version ", kLatestRules,
                     ": use a newer oco-server"));
  }
  OCO_ASSIGN_OR_RETURN(std::unique_ptr<Forecaster> forecaster,
                       Create(state.spec()));
  forecaster->rules_ = state.rules();
  OCO_RETURN_IF_ERROR(forecaster->blender_->Restore(state, reserve));
  return forecaster;
}

stored::v1::ForecasterState Forecaster::Save() const {
  stored::v1::ForecasterState state;
  state.set_rules(rules_);
  blender_->Save(state);
  return state;
}

absl::StatusOr<Blended> Forecaster::Blend(
    std::span<const v1::BlendRequest> pieces, const Limits& limits,
    const Control& control) {
  if (pieces.empty()) return Invalid("the stream has no request");
  OCO_RETURN_IF_ERROR(CheckSameSpec(pieces[0].spec(), spec()));
  OCO_ASSIGN_OR_RETURN(Reading reading,
                       ReadTables(pieces, spec(), blender_->time_kind(), limits,
                                  control.reserve_array));
  const bool with_series = pieces[0].with_series();
  control.pieces_read();
  Batch& batch = reading.batch;
  OCO_RETURN_IF_ERROR(CheckBatch(batch));
  OCO_RETURN_IF_ERROR(blender_->CheckFits(batch, limits));
  Screening screening = blender_->Screen(batch);
  const int64_t kept_bytes = backtest_ ? batch.ByteSizeLong() : 0;
  OCO_RETURN_IF_ERROR(
      control.reserve(blender_->BytesAfter(batch, screening) + kept_bytes));
  // The first forecasts of quantiles may fix the levels.
  const auto& levels =
      batch.levels().empty() || batch.forecasts().series().empty()
          ? spec().quantiles()
          : batch.levels();
  OCO_RETURN_IF_ERROR(
      control.reserve_array(Answers::BytesFor(screening, levels.size())));
  if (control.cancelled()) return Cancelled();
  NoteUnknownSeries(*blender_, reading);

  Answers answers(batch, screening, reading.source_rows,
                  learning::View(levels));
  KeepRows(screening.new_forecasts, screening.new_outcomes, batch);
  v1::BlendSummary& summary = screening.summary;
  const int64_t expired_before = blender_->timeline().expired_count();
  const int64_t issue_before = blender_->timeline().latest_issue().value_or(0);
  int64_t done = 0;
  bool stopped = false;
  blender_->Apply(batch, [&](const Forecast& forecast) {
    answers.AddNew(forecast);
    // This many rows take some hundredths of a second.
    if (++done % (1 << 15) != 0) return true;
    control.progress(static_cast<double>(done) /
                     static_cast<double>(summary.new_forecasts()));
    stopped = backtest_ && control.cancelled();
    return !stopped;
  });
  if (stopped) return Cancelled();

  Blended blended = {
      .changed = summary.new_forecasts() + summary.new_outcomes() > 0,
      .work = WorkOf(batch)};
  blended.accepted = std::move(batch);
  AddReplies(std::move(answers).TakePieces(), &v1::BlendResponse::mutable_rows,
             blended.replies);
  const Report report(*blender_);
  auto series_replies =
      StartAlongside(with_series ? blender_->series().size() : 0, [&] {
        if (!with_series) return;
        AddReplies(report.SeriesScores(),
                   &v1::BlendResponse::mutable_series_scores, blended.replies);
        AddReplies(report.SeriesWeights(),
                   &v1::BlendResponse::mutable_series_weights, blended.replies);
      });
  v1::Forecaster description = report.Describe(std::nullopt, control.cancelled);
  series_replies.get();
  *summary.mutable_columns() = std::move(reading.columns);
  summary.mutable_notes()->Add(reading.notes.begin(), reading.notes.end());
  summary.set_expired_forecasts(blender_->timeline().expired_count() -
                                expired_before);
  ExplainCounts(issue_before, blender_->time_kind(), summary);
  v1::BlendResponse& last = blended.replies.emplace_back();
  *last.mutable_summary() = std::move(summary);
  *last.mutable_forecaster() = std::move(description);
  return blended;
}

absl::StatusOr<int64_t> Forecaster::Replay(const Batch& accepted) {
  OCO_RETURN_IF_ERROR(CheckBatch(accepted));
  OCO_RETURN_IF_ERROR(blender_->CheckFits(accepted, Limits::None()));
  const v1::BlendSummary counts = blender_->Screen(accepted).summary;
  if (counts.new_forecasts() != accepted.forecasts().series_size() ||
      counts.new_outcomes() != accepted.outcomes().series_size()) {
    return Invalid("the batch has rows that are not new");
  }
  blender_->Apply(accepted, [](const Forecast&) { return true; });
  return WorkOf(accepted);
}

absl::StatusOr<v1::Forecaster> Forecaster::Describe(
    const v1::GetForecasterRequest& request) const {
  std::optional<int> series;
  if (request.has_series()) {
    series = blender_->series().Find(request.series());
    if (!series) {
      return Invalid("the forecaster has no series ", Quote(request.series()));
    }
  }
  return Report(*blender_).Describe(series, [] { return false; });
}

const v1::ForecasterSpec& Forecaster::spec() const { return blender_->spec(); }

v1::Regret Forecaster::summary() const {
  v1::Regret summary;
  summary.set_rounds(blender_->timeline().settled_count());
  if (const Record* record = blender_->record()) {
    summary.set_cumulative_loss(record->totals.overall().of(kBlend).loss);
  }
  return summary;
}

int Forecaster::model_count() const { return blender_->models().size(); }

int64_t Forecaster::bytes() const { return blender_->bytes(); }

absl::StatusOr<std::vector<v1::BlendResponse>> Backtest(
    std::span<const v1::BlendRequest> pieces, const Limits& limits,
    const Control& control) {
  if (pieces.empty()) return Invalid("the stream has no request");
  OCO_ASSIGN_OR_RETURN(const auto forecaster,
                       Forecaster::Create(pieces[0].spec()));
  forecaster->backtest_ = true;
  forecaster->blender_->KeepRows();
  OCO_ASSIGN_OR_RETURN(Blended blended,
                       forecaster->Blend(pieces, limits, control));
  return std::move(blended.replies);
}

}  // namespace oco::forecasting
