#include "client/cli/replay/player.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/output/progress_bar.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// Enough to keep the server busy while the next batch is parsed.
constexpr int kRequestsInFlight = 4;

// One attempt, on one stream, that advances `position` with each reply.
class Player {
 public:
  Player(files::Dataset& dataset, const Plan& plan, Timing timing,
         const client::Learner& learner, Position& position,
         RoundWriter* output)
      : dataset_(dataset),
        plan_(plan),
        timing_(timing),
        learner_(learner),
        position_(position),
        output_(output),
        stream_(learner.Play({.writer_id = position.writer_id,
                              .first_sequence = position.requests + 1,
                              .max_in_flight = kRequestsInFlight})),
        rows_decided_(position.rows) {}

  absl::Status Run(files::BatchSize size) {
    OCO_RETURN_IF_ERROR(dataset_.ForEachBatch(
        size, position_.rows,
        [this](const files::Batch& batch) { return Decide(batch); }));
    while (!held_.empty()) OCO_RETURN_IF_ERROR(RevealOldest());
    return AwaitReplies(0);
  }

 private:
  absl::Status Decide(const files::Batch& batch) {
    v1::RevealRequest request;
    *request.mutable_losses() = plan_.LossesOf(batch);
    request.set_omit_weights(true);
    request.set_simultaneous(timing_.block > 1 && timing_.delay == 0);
    request.set_per_round(output_ != nullptr);
    request.set_per_round_weights(output_ != nullptr && output_->weights() > 0);
    if (timing_.delay > 0) {
      request.set_ticket(absl::StrCat(position_.writer_id, "-", rows_decided_));
      OCO_RETURN_IF_ERROR(Locate(Hold(request), batch));
    }
    rows_decided_ += batch.size();
    held_.push_back(std::move(request));
    unanswered_.push_back({.targets = batch.targets,
                           .lines = batch.lines,
                           .labels = batch.labels});

    const int64_t rows_since_oldest = (held_.size() - 1) * timing_.block;
    if (rows_since_oldest < timing_.delay) return absl::OkStatus();
    OCO_RETURN_IF_ERROR(RevealOldest());
    // A decision may be held only once the outcomes before it have been learnt.
    return AwaitReplies(timing_.delay > 0 ? 0 : kRequestsInFlight - 1);
  }

  absl::Status Hold(const v1::RevealRequest& reveal) const {
    v1::DecideRequest request;
    request.set_hold(true);
    request.set_omit_weights(true);
    request.set_ticket(reveal.ticket());
    if (const v1::Losses& losses = reveal.losses(); losses.has_prediction()) {
      *request.mutable_features() = losses.prediction().features();
      if (losses.has_awake()) *request.mutable_awake() = losses.awake();
    }
    const absl::Status status = learner_.Decide(std::move(request)).status();
    // An interrupted replay leaves its tickets open for this one.
    return absl::IsAlreadyExists(status) ? absl::OkStatus() : status;
  }

  absl::Status RevealOldest() {
    absl::Status sent = stream_.Send(std::move(held_.front()));
    held_.pop_front();
    if (sent.ok()) return sent;
    // The replies show which request it was that ended the stream.
    OCO_RETURN_IF_ERROR(AwaitReplies(0));
    return Locate(sent, unanswered_.front());
  }

  absl::Status AwaitReplies(int64_t left_pending) {
    while (stream_.pending() > left_pending) {
      const files::Batch& batch = unanswered_.front();
      const absl::StatusOr<v1::RevealResponse> reply = stream_.Receive();
      OCO_RETURN_IF_ERROR(Locate(reply.status(), batch));
      ++position_.requests;
      position_.rows += batch.size();
      if (output_ != nullptr) OCO_RETURN_IF_ERROR(output_->Add(batch, *reply));
      unanswered_.pop_front();
      bar_.Update(1.0 * position_.rows / dataset_.survey().rows);
    }
    return absl::OkStatus();
  }

  // The server counts rows within a request, so say where that began.
  absl::Status Locate(const absl::Status& status,
                      const files::Batch& batch) const {
    if (status.ok()) return status;
    const std::string lines = batch.size() == 1
                                  ? absl::StrCat("line ", batch.lines.front())
                                  : absl::StrCat("lines ", batch.lines.front(),
                                                 " to ", batch.lines.back());
    return {status.code(),
            absl::StrCat(dataset_.name(), ", ", lines, ": ", status.message())};
  }

  files::Dataset& dataset_;
  const Plan& plan_;
  Timing timing_;
  const client::Learner& learner_;
  Position& position_;
  RoundWriter* output_;
  client::PlayStream stream_;
  int64_t rows_decided_;
  std::deque<v1::RevealRequest> held_;   // decided, and not yet sent
  std::deque<files::Batch> unanswered_;  // those and the sent, without features
  cli::ProgressBar bar_{"Playing"};
};

}  // namespace

absl::Status Play(files::Dataset& dataset, const Plan& plan, Timing timing,
                  const client::Learner& learner, const Position& start,
                  RoundWriter* output) {
  Position position = start;
  const auto attempt = [&](files::BatchSize size) {
    return Player(dataset, plan, timing, learner, position, output).Run(size);
  };
  if (timing.block > 1 || timing.delay > 0) {
    return attempt(files::BatchSize::Exactly(timing.block));
  }
  files::BatchSize size;
  if (output != nullptr && output->weights() > 0) {
    size.rows =
        std::clamp<int64_t>(size.values / 2 / output->weights(), 1, size.rows);
  }
  // Batch size changes no result, so a request that is over one of the server's
  // limits is sent again in smaller ones.
  absl::Status status = attempt(size);
  while (absl::IsResourceExhausted(status) && size.rows > 1) {
    size.rows = std::max<int64_t>(size.rows / 8, 1);
    status = attempt(size);
  }
  return status;
}

}  // namespace oco::replay
