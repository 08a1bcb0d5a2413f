#include "oco/play_stream.h"

#include <deque>
#include <optional>
#include <utility>

#include "client/cpp/connection.h"
#include "client/cpp/play_call.h"
#include "common/batch_shape.h"
#include "common/status_macros.h"
#include "oco/client.h"

namespace oco::client {
namespace {

// No less than what the server must keep in order to answer a repeat of this
// request.
int64_t KeptBytes(const v1::RevealRequest& request, int64_t dimension,
                  int classes) {
  const BatchShape shape = ShapeOf(request.losses(), classes);
  int64_t figures = request.per_round_weights() ? shape.rows * dimension : 0;
  if (request.per_round()) figures += shape.rows + shape.predictions;
  constexpr int64_t kOverhead = 128;
  return kOverhead + figures * int64_t{sizeof(double)};
}

}  // namespace

class PlayStream::Impl {
 public:
  Impl(std::shared_ptr<const Connection> connection, const v1::Learner& learner,
       PlayOptions options)
      : connection_(std::move(connection)),
        learner_id_(learner.learner_id()),
        learner_uid_(learner.uid()),
        dimension_(learner.spec().dimension()),
        classes_(learner.spec().classes_size()),
        options_(std::move(options)),
        next_sequence_(options_.first_sequence),
        retrier_(connection_->NewRetrier()) {
    if (options_.writer_id.empty()) options_.writer_id = NewId();
  }

  absl::Status Send(v1::RevealRequest request) {
    const int64_t bytes = KeptBytes(request, dimension_, classes_);
    while (failure_.ok() && !HasRoomFor(bytes)) Advance();
    OCO_RETURN_IF_ERROR(failure_);

    request.set_learner_id(learner_id_);
    request.set_learner_uid(learner_uid_);
    request.set_writer_id(options_.writer_id);
    request.set_sequence(next_sequence_);
    OCO_ASSIGN_OR_RETURN(const grpc::ByteBuffer message, Serialize(request));
    ++next_sequence_;
    unanswered_.push_back({message, bytes});
    kept_bytes_ += bytes;
    // No thread moves data between calls, so finish the write now.
    while (failure_.ok() && !AllWritten()) Advance();
    return failure_;
  }

  absl::StatusOr<v1::RevealResponse> Receive() {
    while (failure_.ok() && replies_.empty() && !unanswered_.empty()) Advance();
    if (replies_.empty()) {
      OCO_RETURN_IF_ERROR(failure_);
      return absl::FailedPreconditionError("no request is waiting for a reply");
    }
    v1::RevealResponse reply = std::move(replies_.front());
    replies_.pop_front();
    return reply;
  }

  int64_t pending() const { return unanswered_.size() + replies_.size(); }
  int64_t ready() const { return replies_.size(); }

 private:
  struct Unanswered {
    grpc::ByteBuffer request;
    int64_t kept_bytes;
  };

  bool HasRoomFor(int64_t bytes) const {
    return unanswered_.empty() ||
           (resending_ == 0 &&
            std::ssize(unanswered_) < options_.max_in_flight &&
            kept_bytes_ + bytes <= options_.max_reply_bytes);
  }

  bool AllWritten() const {
    return unanswered_.empty() ||
           (written_ == unanswered_.size() && call_->writable());
  }

  // Takes one step towards getting every request answered.
  void Advance() {
    if (!call_) call_.emplace(*connection_, learner_id_);
    // Repeats go one at a time, so that a failure belongs to one request, and
    // so that a server short of memory is offered less.
    const size_t window = resending_ > 0 ? 1 : unanswered_.size();
    if (call_->writable() && written_ < window) {
      call_->Write(unanswered_[written_++].request);
    }
    if (std::optional<v1::RevealResponse> reply = call_->Poll()) {
      Accept(*std::move(reply));
    } else if (call_->failure()) {
      Outcome outcome = *call_->failure();
      call_.reset();
      written_ = 0;
      resending_ = unanswered_.size();
      if (!retrier_.ShouldRetry(outcome)) failure_ = outcome.status;
    }
  }

  void Accept(v1::RevealResponse reply) {
    if (written_ == 0) {
      failure_ = absl::InternalError("the server replied to no request");
      return;
    }
    kept_bytes_ -= unanswered_.front().kept_bytes;
    unanswered_.pop_front();
    --written_;
    replies_.push_back(std::move(reply));
    if (resending_ > 0) --resending_;
    retrier_.Answered(/*in_doubt=*/resending_ > 0);
  }

  const std::shared_ptr<const Connection> connection_;
  const std::string learner_id_;
  const std::string learner_uid_;
  const int64_t dimension_;
  const int classes_;
  PlayOptions options_;
  int64_t next_sequence_;

  std::deque<Unanswered> unanswered_;
  // How many of those `call_` has had, and how many a failed call left behind.
  size_t written_ = 0;
  size_t resending_ = 0;
  int64_t kept_bytes_ = 0;
  std::deque<v1::RevealResponse> replies_;

  std::optional<PlayCall> call_;
  Retrier retrier_;
  absl::Status failure_;
};

PlayStream::PlayStream(std::shared_ptr<const Connection> connection,
                       const v1::Learner& learner, const PlayOptions& options)
    : impl_(std::make_unique<Impl>(std::move(connection), learner, options)) {}

PlayStream::PlayStream(PlayStream&&) noexcept = default;
PlayStream& PlayStream::operator=(PlayStream&&) noexcept = default;
PlayStream::~PlayStream() = default;

absl::Status PlayStream::Send(v1::RevealRequest request) {
  return impl_->Send(std::move(request));
}

absl::StatusOr<v1::RevealResponse> PlayStream::Receive() {
  return impl_->Receive();
}

absl::StatusOr<v1::RevealResponse> PlayStream::Reveal(
    v1::RevealRequest request) {
  OCO_RETURN_IF_ERROR(Send(std::move(request)));
  return Receive();
}

int64_t PlayStream::pending() const { return impl_->pending(); }
int64_t PlayStream::ready() const { return impl_->ready(); }

}  // namespace oco::client
