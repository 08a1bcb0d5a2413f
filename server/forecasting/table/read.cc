#include "server/forecasting/table/read.h"

#include "common/alongside.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/table/forecasts.h"
#include "server/forecasting/table/outcomes.h"
#include "server/forecasting/table/series.h"
#include "server/forecasting/table/time_columns.h"
#include "server/forecasting/table/warnings.h"

namespace oco::forecasting {
namespace {

absl::Status JoinPieces(std::span<const v1::BlendRequest> pieces,
                        const Limits& limits, Source& forecasts,
                        Source& outcomes) {
  std::vector<const v1::Table*> of_forecasts, of_outcomes;
  int64_t bytes = 0;
  for (const v1::BlendRequest& piece : pieces) {
    if (!of_forecasts.empty() &&
        (!piece.forecaster_id().empty() || piece.spec().ByteSizeLong() > 0 ||
         piece.options().ByteSizeLong() > 0)) {
      return Invalid(
          "only the first message of a stream may set forecaster_id, spec or "
          "options");
    }
    of_forecasts.push_back(&piece.forecasts());
    of_outcomes.push_back(&piece.outcomes());
    bytes += piece.ByteSizeLong();
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the size of the tables in bytes", bytes,
                                 limits.max_table_bytes, "--max-table-bytes"));
  OCO_ASSIGN_OR_RETURN(forecasts.cells, Cells::Join(of_forecasts, "row"));
  OCO_ASSIGN_OR_RETURN(outcomes.cells,
                       Cells::Join(of_outcomes, "outcomes row"));
  return absl::OkStatus();
}

// Finds the columns of both tables, and the rows to read.
absl::Status FindLayouts(const v1::BlendRequest& first, Source& forecasts,
                         Source& outcomes, Reading& reading) {
  const v1::ColumnRoles& roles = first.options().columns();
  OCO_RETURN_IF_ERROR(CheckRoles(roles, forecasts.cells, outcomes.cells));
  for (const auto& [source, find] : {std::pair(&outcomes, &FindOutcomeLayout),
                                     {&forecasts, &FindForecastLayout}}) {
    if (source->cells.columns() == 0) continue;
    OCO_ASSIGN_OR_RETURN(source->layout, find(source->cells, roles));
    source->cells.set_key_columns(source->layout.Keys());
    source->rows = SelectRows(source->cells, source->layout, reading.notes);
    reading.columns = NameRoles(source->layout, source->cells);
  }
  if (forecasts.cells.columns() == 0) return absl::OkStatus();
  const Layout& layout = forecasts.layout;
  // Ignoring that column would let issues learn outcomes before their time.
  if (layout.known != kNoColumn && layout.target == kNoColumn &&
      outcomes.cells.columns() > 0 && outcomes.layout.known == kNoColumn) {
    return Invalid("column ", Quote(forecasts.cells.name(layout.known)),
                   " says when outcomes were known, so it must be in their "
                   "table; move it, or leave it out with the option `exclude`");
  }
  if (layout.target == kNoColumn && outcomes.cells.columns() == 0) {
    const std::string names = QuoteAll(ColumnNames(forecasts.cells));
    // Among columns of points, the outcome would pass for a perfect model.
    if (first.forecaster_id().empty() && layout.model == kNoColumn &&
        layout.quantile == kNoColumn && !layout.values[0].level) {
      return Invalid("none of the columns ", names,
                     " is named as an outcome is; name it with the option "
                     "`target`, or give a table of outcomes");
    }
    reading.notes.push_back(absl::StrCat(
        "None of the columns ", names,
        " was read as the outcome. The option `target` names it."));
  }
  if (const auto& names = reading.columns.exclude(); !names.empty()) {
    reading.notes.push_back(
        absl::StrCat("Left out ", Count(names.size(), "column"), ": ",
                     QuoteAll(std::vector(names.begin(), names.end())), "."));
  }
  return absl::OkStatus();
}

absl::Status ReadModels(const v1::BlendRequest& first,
                        const v1::ForecasterSpec& spec, const Timing& timing,
                        const Limits& limits, const Reserve& reserve,
                        const Source& forecasts, Reading& reading) {
  if (forecasts.rows.empty()) return absl::OkStatus();
  OCO_ASSIGN_OR_RETURN(const ModelPlaces places,
                       PlaceModels(forecasts, first.options().columns(), spec,
                                   limits, reading.notes));
  return ReadForecasts(forecasts, places, timing,
                       first.options().sort_quantiles(), limits, reserve,
                       reading);
}

}  // namespace

absl::Status CheckTiming(const v1::ForecasterSpec& spec) {
  return Timing::Create(spec, v1::Forecaster::TIME_KIND_UNSPECIFIED).status();
}

absl::StatusOr<Reading> ReadTables(std::span<const v1::BlendRequest> pieces,
                                   const v1::ForecasterSpec& spec,
                                   v1::Forecaster::TimeKind time_kind,
                                   const Limits& limits,
                                   const Reserve& reserve) {
  Reading reading;
  Source forecasts, outcomes;
  OCO_RETURN_IF_ERROR(JoinPieces(pieces, limits, forecasts, outcomes));
  if (forecasts.cells.columns() + outcomes.cells.columns() == 0) return reading;
  const v1::BlendRequest& first = pieces[0];
  OCO_RETURN_IF_ERROR(FindLayouts(first, forecasts, outcomes, reading));
  if (forecasts.rows.empty() && outcomes.rows.empty()) return reading;

  stored::v1::ForecastBatch& batch = reading.batch;
  OCO_ASSIGN_OR_RETURN(std::vector<std::string> series,
                       ReadSeries(forecasts, outcomes, limits));
  for (std::string& name : series) batch.add_series(std::move(name));
  OCO_ASSIGN_OR_RETURN(time_kind, ReadTimeColumns(forecasts, outcomes, first,
                                                  time_kind, reading.notes));
  batch.set_time_kind(time_kind);
  OCO_ASSIGN_OR_RETURN(const Timing timing, Timing::Create(spec, time_kind));
  timing.FillIssued(forecasts, reading.notes);
  timing.FillKnown(forecasts);
  timing.FillKnown(outcomes);

  std::vector<std::string> outcome_notes;
  const size_t notes_before = reading.notes.size();
  auto outcome_rows = StartAlongside(forecasts.rows.size(), [&] {
    return ReadOutcomes(forecasts, outcomes, limits, outcome_notes);
  });
  const absl::Status status =
      ReadModels(first, spec, timing, limits, reserve, forecasts, reading);
  OCO_ASSIGN_OR_RETURN(*batch.mutable_outcomes(), outcome_rows.get());
  OCO_RETURN_IF_ERROR(status);
  reading.notes.insert(reading.notes.begin() + notes_before,
                       outcome_notes.begin(), outcome_notes.end());
  if (forecasts.rows.empty()) return reading;
  *reading.columns.mutable_models() = batch.models();
  AddWarnings(forecasts, outcomes, reading);
  return reading;
}

}  // namespace oco::forecasting
