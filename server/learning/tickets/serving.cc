#include "server/learning/tickets/serving.h"

#include <algorithm>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/losses/check_rows.h"

namespace oco::learning {
namespace {

using stored::v1::HeldDecision;

// Above this, a ticket with sparse features keeps only the weights that they
// read. A whole decision of this size takes 32 KiB.
constexpr int kLargestWhollyHeld = 4096;

absl::Status CheckDecide(const Game& game, const v1::DecideRequest& request,
                         const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rows, CheckRows("features", request.features(),
                                                 game.columns(), limits));
  OCO_RETURN_IF_ERROR(
      CheckLimit("the number of rows", rows, limits.max_rows, "--max-rows"));
  OCO_RETURN_IF_ERROR(
      CheckLimit("the size of the predictions in bytes",
                 int64_t{rows} * game.spec().classes_size() * sizeof(double),
                 limits.max_reply_bytes, "--max-reply-bytes"));
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the work of the predictions",
      RowsView(request.features()).entries() * game.spec().classes_size(),
      limits.max_work, "--max-work"));
  if (!request.weight_names().empty() &&
      (request.omit_weights() || request.weights_offset() > 0 ||
       request.weights_limit() > 0)) {
    return Invalid(
        "weight_names cannot be used with omit_weights, weights_offset or "
        "weights_limit");
  }
  if (request.weights_offset() > game.dimension()) {
    return Invalid("weights_offset is ", request.weights_offset(),
                   ", but the dimension is ", game.dimension());
  }
  if (!request.has_awake()) return absl::OkStatus();

  if (game.ledger().experts() == nullptr) {
    return Invalid("awake needs a simplex with no floor");
  }
  OCO_ASSIGN_OR_RETURN(
      const int presences,
      CheckAwake("awake", request.awake(), game.dimension(), limits));
  if (presences != 1 && (presences != rows || rows == 0)) {
    return Invalid("awake has ", presences,
                   " rows, but needs one, or one for each of the ", rows,
                   " rows of features");
  }
  // A ticket keeps two dense rows for each.
  return CheckLimit("the size of the decisions for these rows of awake",
                    int64_t{presences} * game.dimension() * 2 * sizeof(double),
                    limits.max_reply_bytes, "--max-reply-bytes");
}

absl::Status WriteWeights(const v1::DecideRequest& request, ConstSpan weights,
                          const Limits& limits, v1::Decision& decision) {
  if (request.omit_weights()) return absl::OkStatus();
  weights = weights.subspan(request.weights_offset());
  if (request.weights_limit() > 0 && request.weights_limit() < weights.size()) {
    weights = weights.first(request.weights_limit());
  }
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the reply's size in bytes, which omit_weights or weights_limit would "
      "cut,",
      (weights.size() + RowsView(request.features()).size()) * sizeof(double),
      limits.max_reply_bytes, "--max-reply-bytes"));
  Append(weights, decision.mutable_weights());
  return absl::OkStatus();
}

absl::Status WriteNamedWeights(const Game& game, std::span<const int> named,
                               ConstSpan weights, const Limits& limits,
                               v1::Decision& decision) {
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the reply's size in bytes, which fewer weight_names would cut,",
      named.size() * BlocksOf(game.spec()) * sizeof(double),
      limits.max_reply_bytes, "--max-reply-bytes"));
  for (int start = 0; start < game.dimension(); start += game.columns()) {
    for (const int column : named)
      decision.add_weights(column < 0 ? 0 : weights[start + column]);
  }
  return absl::OkStatus();
}

void Predict(const Game& game, const Row& features, ConstSpan weights,
             v1::Decision& decision) {
  const int classes = game.spec().classes_size();
  if (classes == 0) return decision.add_predictions(features.Dot(weights));
  const Span probabilities =
      AppendZeros(classes, decision.mutable_predictions());
  ScoreClasses(features, weights, probabilities);
  Softmax(probabilities);
}

// Pads each row with zeros, from the width `from` to the width `to`.
void PadRows(int from, int to,
             google::protobuf::RepeatedField<double>& values) {
  google::protobuf::RepeatedField<double> padded;
  for (int start = 0; start < values.size(); start += from) {
    Append(View(values).subspan(start, from), &padded);
    padded.Resize(padded.size() + to - from, 0);
  }
  values = std::move(padded);
}

void PadRows(int from, int to, v1::Rows& rows) {
  if (!rows.row_ends().empty()) return;
  PadRows(from, to, *rows.mutable_values());
  rows.set_width(to);
}

void HoldColumns(const Game& game, const RowsView& features, ConstSpan weights,
                 v1::Rows& held) {
  auto& columns = *held.mutable_columns();
  columns.Add(features.columns().begin(), features.columns().end());
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  // Each further class has the same columns in its own block.
  const int read = columns.size();
  for (int start = game.columns(); start < game.dimension();
       start += game.columns()) {
    for (int k = 0; k < read; ++k) columns.Add(start + columns[k]);
  }
  for (const uint32_t i : columns) held.add_values(weights[i]);
  held.add_row_ends(columns.size());
}

void HoldRow(const Game& game, const RowsView& features, ConstSpan presence,
             ConstSpan weights, HeldDecision& held) {
  if (game.sparse() && features.sparse() &&
      game.dimension() > kLargestWhollyHeld) {
    return HoldColumns(game, features, weights, *held.mutable_weights());
  }
  held.mutable_weights()->set_width(game.dimension());
  Append(weights, held.mutable_weights()->mutable_values());
  if (presence.empty()) return;
  // Any earlier rows had everyone awake.
  v1::Rows& awake = *held.mutable_awake();
  awake.set_width(game.dimension());
  awake.mutable_values()->Resize(
      held.weights().values_size() - game.dimension(), 1);
  Append(presence, awake.mutable_values());
}

void FinishHolding(const Game& game, const v1::DecideRequest& request,
                   HeldDecision& held) {
  if (held.has_awake()) {
    held.mutable_awake()->mutable_values()->Resize(held.weights().values_size(),
                                                   1);
  }
  const int rows = RowsView(request.features()).size();
  if (rows > 0) *held.mutable_features() = request.features();
  held.mutable_ticket()->set_rows(rows);
  held.mutable_ticket()->set_round(game.ledger().rounds() + 1);
  held.set_ignored_rounds(game.ledger().ignored_rounds());
  game.algorithm().WriteMemo(
      AppendZeros(game.algorithm().traits().memo_rows * game.dimension(),
                  held.mutable_memo()));
}

// A Reveal may repeat the presences that the decision was made with, no others.
absl::Status CheckSamePresence(const Game& game, const HeldDecision& held,
                               const RowsView& given) {
  const RowsView kept(held.awake());
  Vector presence(game.dimension());
  for (int t = 0; t < given.size(); ++t) {
    given[t].CopyTo(1, presence);
    for (int i = 0; i < game.dimension(); ++i) {
      const double then =
          kept.empty() ? 1 : kept[kept.size() == 1 ? 0 : t].values[i];
      if (presence[i] == then || game.ledger().experts()->retired(i)) continue;
      return Invalid("losses.awake: row ", t, ", column ", i, " is ",
                     presence[i], ", but the ticket's decision was made with ",
                     then, "; give presences to Decide");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::Decision> Serve(const Game& game,
                                   const v1::DecideRequest& request,
                                   std::span<const int> named,
                                   const Limits& limits, HeldDecision* held) {
  OCO_RETURN_IF_ERROR(CheckDecide(game, request, limits));
  const RowsView features(request.features());
  const RowsView awake(request.awake());
  v1::Decision decision;
  decision.set_round(game.ledger().rounds() + 1);

  PlayedDecision played = game.Decision();
  for (int t = 0; t < std::max(features.size(), 1); ++t) {
    if (t == 0 || t < awake.size()) {
      const Row given = awake.empty() ? Row() : awake[t];
      if (!played.Choose(awake.empty() ? nullptr : &given)) {
        return Invalid("awake: in row ", t, " nobody is awake");
      }
      if (t == 0) {
        OCO_RETURN_IF_ERROR(
            named.empty()
                ? WriteWeights(request, played.weights(), limits, decision)
                : WriteNamedWeights(game, named, played.weights(), limits,
                                    decision));
      }
      if (held != nullptr)
        HoldRow(game, features, played.presence(), played.weights(), *held);
    }
    if (t < features.size())
      Predict(game, features[t], played.weights(), decision);
  }
  if (held != nullptr) FinishHolding(game, request, *held);
  return decision;
}

void FillFromTicket(const HeldDecision& held, v1::Losses& losses) {
  if (!held.has_features()) return;
  const NamedRows named = RowsByName(losses);
  if (named.features && named.rows->ByteSizeLong() == 0)
    *named.rows = held.features();
}

void WidenHeld(const Game& smaller, const Game& larger, HeldDecision& held) {
  const int from = smaller.columns();
  const int to = larger.columns();
  v1::Rows& weights = *held.mutable_weights();
  if (weights.row_ends().empty()) {
    PadRows(from, to, *weights.mutable_values());
    weights.set_width(larger.dimension());
  }
  for (uint32_t& i : *weights.mutable_columns()) i = i / from * to + i % from;
  PadRows(from, to, *held.mutable_memo());
  if (held.has_features()) PadRows(from, to, *held.mutable_features());
  if (larger.ledger().experts() == nullptr) return;
  if (!held.has_awake())
    held.mutable_awake()->mutable_values()->Resize(from, 1);
  PadRows(from, to, *held.mutable_awake());
}

absl::Status CheckSettles(const Game& game, const RoundRequest& request) {
  const HeldDecision& held = *request.held;
  const LossBatch& losses = request.losses;
  const RowsView weights(held.weights());
  if (weights.size() > 1 && weights.size() != losses.rounds()) {
    return Invalid("losses has ", losses.rounds(),
                   " rows, but the ticket holds ", weights.size(),
                   " decisions");
  }
  if (weights.sparse()) {
    if (!request.weights.empty()) {
      return Invalid(
          "per_round_weights: this ticket keeps only the weights of its sparse "
          "features");
    }
    const auto kept = weights.columns();
    const auto is_kept = [&](uint32_t i) {
      return std::binary_search(kept.begin(), kept.end(), i);
    };
    const auto read =
        losses.sparse() ? losses.traits().support->columns() : kept;
    if (!losses.sparse() || !std::all_of(read.begin(), read.end(), is_kept)) {
      return Invalid(
          "losses: this ticket keeps only the weights of its sparse features, "
          "so its losses must be sparse, within those columns, and have no l1 "
          "or l2 term");
    }
  }
  if (!losses.message().has_awake()) return absl::OkStatus();
  return CheckSamePresence(game, held, RowsView(losses.message().awake()));
}

absl::Status CheckHeld(const Game& game, const HeldDecision& held) {
  const int dimension = game.dimension();
  Limits any_size = Limits::None();
  any_size.max_magnitude = 1e150;
  OCO_ASSIGN_OR_RETURN(const int rows,
                       CheckRows("a stored ticket's weights", held.weights(),
                                 dimension, any_size));
  OCO_ASSIGN_OR_RETURN(
      const int presences,
      CheckAwake("a stored ticket's awake", held.awake(), dimension, any_size));
  OCO_RETURN_IF_ERROR(
      CheckNumbers("a stored ticket's memo", View(held.memo()), 2));
  const bool weights_fit = held.weights().row_ends().empty() || game.sparse();
  const bool awake_fits =
      !held.has_awake() ||
      (game.ledger().experts() != nullptr && held.awake().row_ends().empty() &&
       (presences == 1 || presences == rows));
  const int64_t round = held.ticket().round();
  if (rows == 0 || !weights_fit || !awake_fits || round < 1 ||
      round > game.ledger().rounds() + 1 || held.ignored_rounds() < 0 ||
      held.ignored_rounds() >= round ||
      held.memo_size() != game.algorithm().traits().memo_rows * dimension) {
    return Invalid("a stored ticket does not fit its learner");
  }
  return CheckRows("a stored ticket's features", held.features(),
                   game.columns(), Limits::None())
      .status();
}

}  // namespace oco::learning
