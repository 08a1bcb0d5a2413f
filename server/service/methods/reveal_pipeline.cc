#include "server/service/methods/reveal_pipeline.h"

#include <chrono>
#include <deque>
#include <optional>
#include <utility>

#include "common/mutex.h"

namespace oco::service {
namespace {

// No more is read while this much is unanswered. docs/protocol.md promises both
// numbers, which are round ones that let many requests share a sync.
constexpr size_t kWindowRequests = 128;
constexpr int64_t kWindowBytes = int64_t{8} << 20;

// Kept alive by the callbacks of whatever it has under way.
class RevealPipeline : public std::enable_shared_from_this<RevealPipeline> {
 public:
  RevealPipeline(std::shared_ptr<Call> call, host::Host& host)
      : call_(std::move(call)), stream_(call_->Own(host.Play())) {}

  // Starts whatever can start. Called after every change of state.
  void Advance() {
    MutexLock lock(mutex_);
    std::unique_ptr<Exchange> answered;
    std::optional<absl::Status> final_status;
    if (!writing_ && !finished_) {
      final_status = window_.empty() ? end_ : window_.front()->outcome;
      if (final_status && final_status->ok() && !window_.empty()) {
        final_status.reset();
        answered = PopExchange();
      }
      writing_ = answered != nullptr;
      finished_ = final_status.has_value();
    }
    const bool read = !reading_ && !finished_ && !end_ &&
                      window_.size() < kWindowRequests && bytes_ < kWindowBytes;
    reading_ |= read;
    lock.Unlock();

    if (answered) Write(answered->reply);
    if (final_status) call_->Finish(*final_status);
    if (read) Read();
  }

 private:
  // One request and its reply.
  struct Exchange {
    v1::RevealRequest request;
    v1::RevealResponse reply;
    int64_t bytes = 0;  // of the window
    std::chrono::steady_clock::time_point start;
    std::optional<absl::Status> outcome;  // set when the host is done
  };

  void Read() {
    arriving_ = std::make_unique<Exchange>();
    call_->Read(arriving_->request,
                [self = shared_from_this()](const ReadResult& read) {
                  self->OnRead(read);
                });
  }

  void OnRead(const ReadResult& read) {
    Exchange& exchange = *arriving_;
    MutexLock lock(mutex_);
    if (read.ended || !read.status.ok() || finished_) {
      end_ = read.status;
    } else {
      exchange.start = std::chrono::steady_clock::now();
      exchange.bytes = Weigh(exchange.request, read.bytes);
      bytes_ += exchange.bytes;
      window_.push_back(std::move(arriving_));
      lock.Unlock();
      stream_.Reveal(
          exchange.request, exchange.reply,
          [self = shared_from_this(), &exchange](absl::Status status) {
            self->OnOutcome(exchange, std::move(status));
          });
      lock.Lock();
    }
    reading_ = false;  // Only now, so that requests reach the host in order.
    lock.Unlock();
    Advance();
  }

  void OnOutcome(Exchange& exchange, absl::Status status) {
    call_->metrics().Answered(exchange.start);
    {
      const MutexLock lock(mutex_);
      exchange.outcome = std::move(status);
    }
    Advance();
  }

  void Write(const v1::RevealResponse& reply) {
    call_->Write(reply, [self = shared_from_this()](const absl::Status& sent) {
      if (!sent.ok()) return self->Abandon(sent);
      {
        const MutexLock lock(self->mutex_);
        self->writing_ = false;
      }
      self->Advance();
    });
  }

  void Abandon(const absl::Status& status) {
    {
      const MutexLock lock(mutex_);
      finished_ = true;
    }
    call_->Finish(status);
  }

  // A tiny request can ask for a huge reply, so the weights that it asks for
  // count too. Until a reply has shown their number, they fill the window.
  // A round takes at least a byte of the request.
  int64_t Weigh(const v1::RevealRequest& request, int64_t bytes) const
      OCO_REQUIRES(mutex_) {
    const int64_t most_rounds = bytes;
    const int64_t decisions = (request.omit_weights() ? 0 : 1) +
                              (request.per_round_weights() ? most_rounds : 0);
    return bytes + decisions * decision_bytes_;
  }

  std::unique_ptr<Exchange> PopExchange() OCO_REQUIRES(mutex_) {
    std::unique_ptr<Exchange> exchange = std::move(window_.front());
    window_.pop_front();
    bytes_ -= exchange->bytes;
    if (const int64_t weights = exchange->reply.next().weights_size()) {
      decision_bytes_ = weights * int64_t{sizeof(double)};
    }
    return exchange;
  }

  const std::shared_ptr<Call> call_;
  host::PlayStream& stream_;

  // Only the one read that is under way touches this.
  std::unique_ptr<Exchange> arriving_;

  Mutex mutex_;
  std::deque<std::unique_ptr<Exchange>> window_ OCO_GUARDED_BY(mutex_);
  int64_t bytes_ OCO_GUARDED_BY(mutex_) = 0;
  int64_t decision_bytes_ OCO_GUARDED_BY(mutex_) = kWindowBytes;
  // Set when no more is read: the call's status, once the window is empty.
  std::optional<absl::Status> end_ OCO_GUARDED_BY(mutex_);
  bool reading_ OCO_GUARDED_BY(mutex_) = false;
  bool writing_ OCO_GUARDED_BY(mutex_) = false;
  bool finished_ OCO_GUARDED_BY(mutex_) = false;
};

}  // namespace

void PipelineReveals(std::shared_ptr<Call> call, host::Host& host) {
  std::make_shared<RevealPipeline>(std::move(call), host)->Advance();
}

}  // namespace oco::service
