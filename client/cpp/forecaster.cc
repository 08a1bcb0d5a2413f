#include "oco/forecaster.h"

#include <algorithm>
#include <utility>

#include "client/cpp/connection.h"
#include "common/status_macros.h"
#include "oco/v1/forecaster_service.grpc.pb.h"

namespace oco::client {
namespace {

// Empties `piece` into `table`. A column of texts needs codes in both or in
// neither, and those of the piece count from its own first text.
void AppendPiece(v1::Table& piece, v1::Table& table) {
  if (table.columns().empty()) return table.Swap(&piece);
  for (int i = 0; i < std::min(table.columns_size(), piece.columns_size());
       ++i) {
    v1::Column& whole = *table.mutable_columns(i);
    v1::Column& part = *piece.mutable_columns(i);
    whole.mutable_numbers()->MergeFrom(part.numbers());
    if (!whole.codes().empty() || !part.codes().empty()) {
      for (v1::Column* column : {&whole, &part}) {
        if (!column->codes().empty()) continue;
        for (int row = 0; row < column->texts_size(); ++row) {
          column->add_codes(row);
        }
      }
    }
    for (const uint32_t code : part.codes()) {
      whole.add_codes(whole.texts_size() + code);
    }
    for (std::string& text : *part.mutable_texts()) {
      whole.add_texts(std::move(text));
    }
  }
}

// The rows that come back seldom hold more numbers than were sent. Room for
// that many spares a large reply its repeated copying as it grows.
void ReserveRows(std::span<const v1::BlendRequest> sent, v1::Table& rows) {
  int64_t numbers = 0;
  for (const v1::BlendRequest& piece : sent) {
    for (const v1::Column& column : piece.forecasts().columns()) {
      numbers += column.numbers_size();
    }
  }
  for (v1::Column& column : *rows.mutable_columns()) {
    column.mutable_numbers()->Reserve(numbers / rows.columns_size());
  }
}

void AppendReply(v1::BlendResponse& reply, v1::BlendResponse& all) {
  AppendPiece(*reply.mutable_rows(), *all.mutable_rows());
  AppendPiece(*reply.mutable_series_scores(), *all.mutable_series_scores());
  AppendPiece(*reply.mutable_series_weights(), *all.mutable_series_weights());
  if (reply.has_summary()) all.mutable_summary()->Swap(reply.mutable_summary());
  if (reply.has_forecaster()) {
    all.mutable_forecaster()->Swap(reply.mutable_forecaster());
  }
}

}  // namespace

Forecaster::Forecaster(const Client& client, std::string id)
    : connection_(client.connection_), id_(std::move(id)) {}

absl::StatusOr<v1::BlendResponse> Forecaster::Blend(
    std::span<const v1::BlendRequest> pieces,
    const std::function<void(double)>& on_progress) const {
  v1::BlendRequest first = pieces.empty() ? v1::BlendRequest() : pieces[0];
  first.set_forecaster_id(id_);
  v1::ForecasterService::Stub stub(connection_->channel());
  v1::BlendResponse all;
  bool in_doubt = false;
  OCO_RETURN_IF_ERROR(connection_->Retry(
      id_, connection_->NewDeadline(),
      [&](grpc::ClientContext& context) {
        all.Clear();
        const auto stream = stub.Blend(&context);
        bool open = stream->Write(first);
        for (size_t i = 1; open && i < pieces.size(); ++i) {
          open = stream->Write(pieces[i]);
        }
        stream->WritesDone();
        for (v1::BlendResponse reply; stream->Read(&reply);) {
          if (on_progress && reply.progress() > 0) {
            on_progress(reply.progress());
          }
          if (reply.has_rows()) ReserveRows(pieces, *all.mutable_rows());
          AppendReply(reply, all);
        }
        return stream->Finish();
      },
      &in_doubt));
  if (in_doubt && all.summary().settled_forecasts() > 0) {
    all.mutable_summary()->add_notes(
        "The connection failed, and the table was sent again. If the first "
        "attempt was applied, its rows count here as sent before, and those "
        "that it settled have no blend here.");
  }
  return all;
}

absl::StatusOr<v1::Forecaster> Forecaster::Get(
    const std::optional<std::string>& series) const {
  v1::GetForecasterRequest request;
  request.set_forecaster_id(id_);
  if (series) request.set_series(*series);
  v1::ForecasterService::Stub stub(connection_->channel());
  v1::Forecaster reply;
  OCO_RETURN_IF_ERROR(connection_->Retry(
      id_, connection_->NewDeadline(), [&](grpc::ClientContext& context) {
        return stub.GetForecaster(&context, request, &reply);
      }));
  return reply;
}

}  // namespace oco::client
