#include "client/cli/replay/play/player.h"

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

bool NeedWeights(std::span<RoundSink* const> sinks) {
  return std::ranges::any_of(sinks, &RoundSink::needs_weights);
}

// One attempt, on one stream, that advances `segment` with each reply.
class Player {
 public:
  Player(files::Dataset& dataset, const Plan& plan, Timing timing,
         const client::Learner& learner, Segment& segment,
         std::span<RoundSink* const> sinks)
      : dataset_(dataset),
        plan_(plan),
        timing_(timing),
        learner_(learner),
        segment_(segment),
        sinks_(sinks),
        stream_(learner.Play({.writer_id = segment.writer_id,
                              .first_sequence = segment.requests + 1,
                              .max_in_flight = kRequestsInFlight})),
        rows_decided_(segment.rows.begin) {}

  absl::Status Run(files::BatchSize size) {
    OCO_RETURN_IF_ERROR(dataset_.ForEachBatch(
        size, segment_.rows,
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
    request.set_per_round(!sinks_.empty());
    request.set_per_round_weights(NeedWeights(sinks_));
    if (timing_.delay > 0) {
      request.set_ticket(absl::StrCat(segment_.writer_id, "-", rows_decided_));
      OCO_RETURN_IF_ERROR(Locate(Hold(request), batch));
    }
    rows_decided_ += batch.size();
    held_.push_back(std::move(request));
    files::Batch& kept =
        unanswered_.emplace_back(files::Batch{.targets = batch.targets,
                                              .weights = batch.weights,
                                              .lines = batch.lines,
                                              .labels = batch.labels});
    if (!sinks_.empty() && batch.rows.row_ends().empty()) {
      kept.rows = batch.rows;
    }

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
    if (const v1::Losses& losses = reveal.losses(); !losses.has_linear()) {
      *request.mutable_features() = losses.has_softmax()
                                        ? losses.softmax().features()
                                        : losses.prediction().features();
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
      ++segment_.requests;
      segment_.rows.begin += batch.size();
      for (RoundSink* sink : sinks_) {
        OCO_RETURN_IF_ERROR(sink->Add(batch, *reply));
      }
      unanswered_.pop_front();
      bar_.Update(1.0 * segment_.rows.begin / dataset_.survey().rows);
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
  Segment& segment_;
  std::span<RoundSink* const> sinks_;
  client::PlayStream stream_;
  int64_t rows_decided_;
  std::deque<v1::RevealRequest> held_;   // decided, and not yet sent
  std::deque<files::Batch> unanswered_;  // those and the sent
  cli::ProgressBar bar_{"Playing"};
};

}  // namespace

absl::Status Play(files::Dataset& dataset, const Plan& plan, Timing timing,
                  const client::Learner& learner, Segment segment,
                  std::span<RoundSink* const> sinks) {
  if (segment.rows.begin >= segment.rows.end) return absl::OkStatus();
  const auto attempt = [&](files::BatchSize size) {
    return Player(dataset, plan, timing, learner, segment, sinks).Run(size);
  };
  if (!timing.immediate()) {
    return attempt(files::BatchSize::Exactly(timing.block));
  }
  files::BatchSize size;
  // The server keeps replies for retries, up to a limit on their size.
  const int64_t reply_values =
      plan.classes().outputs() +
      (NeedWeights(sinks) ? plan.spec().dimension() : 0);
  size.rows = std::clamp<int64_t>(size.values / 2 / reply_values, 1, size.rows);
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
