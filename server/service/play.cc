#include "server/service/play.h"

#include <chrono>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "server/service/method.h"

namespace oco::service {
namespace {

// No more is read while this much is unanswered.
constexpr size_t kWindowRequests = 128;
constexpr int64_t kWindowBytes = int64_t{8} << 20;

// Kept alive by the callbacks of whatever it has under way.
class Play : public std::enable_shared_from_this<Play> {
 public:
  Play(std::shared_ptr<Call> call, host::Host& host)
      : call_(std::move(call)), stream_(call_->Own(host.Play())) {}

  // Starts whatever can start. Called after every change of state.
  void Advance() {
    std::unique_lock lock(mutex_);
    std::unique_ptr<Turn> answered;
    std::optional<absl::Status> last_word;
    if (!writing_ && !finished_) {
      last_word = turns_.empty() ? end_ : turns_.front()->outcome;
      if (last_word && last_word->ok() && !turns_.empty()) {
        last_word.reset();
        answered = PopTurn();
      }
      writing_ = answered != nullptr;
      finished_ = last_word.has_value();
    }
    const bool read = !reading_ && !finished_ && !end_ &&
                      turns_.size() < kWindowRequests && bytes_ < kWindowBytes;
    reading_ |= read;
    lock.unlock();

    if (answered) Write(answered->reply);
    if (last_word) call_->Finish(*last_word);
    if (read) Read();
  }

 private:
  struct Turn {
    v1::RevealRequest request;
    v1::RevealResponse reply;
    int64_t bytes = 0;  // of the window
    std::chrono::steady_clock::time_point start;
    std::optional<absl::Status> outcome;  // set when the host is done
  };

  void Read() {
    arriving_ = std::make_unique<Turn>();
    call_->Read(arriving_->request,
                [self = shared_from_this()](const Arrival& arrival) {
                  self->OnArrival(arrival);
                });
  }

  void OnArrival(const Arrival& arrival) {
    Turn& turn = *arriving_;
    const absl::Status vetted =
        arrival.ended ? absl::OkStatus()
                      : Vet(*call_, arrival, turn.request, first_);
    first_ = false;
    std::unique_lock lock(mutex_);
    if (arrival.ended || !vetted.ok() || finished_) {
      end_ = vetted;
    } else {
      turn.start = std::chrono::steady_clock::now();
      turn.bytes = Weigh(turn.request, arrival.bytes);
      bytes_ += turn.bytes;
      turns_.push_back(std::move(arriving_));
      lock.unlock();
      stream_.Reveal(turn.request, turn.reply,
                     [self = shared_from_this(), &turn](absl::Status status) {
                       self->OnOutcome(turn, std::move(status));
                     });
      lock.lock();
    }
    reading_ = false;  // Only now, so that requests reach the host in order.
    lock.unlock();
    Advance();
  }

  void OnOutcome(Turn& turn, absl::Status status) {
    call_->metrics().Answered(turn.start);
    {
      const std::lock_guard lock(mutex_);
      turn.outcome = std::move(status);
    }
    Advance();
  }

  void Write(const v1::RevealResponse& reply) {
    call_->Write(reply, [self = shared_from_this()](const absl::Status& sent) {
      if (!sent.ok()) return self->Abandon(sent);
      {
        const std::lock_guard lock(self->mutex_);
        self->writing_ = false;
      }
      self->Advance();
    });
  }

  void Abandon(const absl::Status& status) {
    {
      const std::lock_guard lock(mutex_);
      finished_ = true;
    }
    call_->Finish(status);
  }

  // A tiny request can ask for a huge reply, so the weights that it asks for
  // count too. Until a reply has shown their number, they fill the window.
  int64_t Weigh(const v1::RevealRequest& request, int64_t bytes) const {
    const int64_t most_rounds = bytes;
    const int64_t decisions = (request.omit_weights() ? 0 : 1) +
                              (request.per_round_weights() ? most_rounds : 0);
    return bytes + decisions * decision_bytes_;
  }

  std::unique_ptr<Turn> PopTurn() {
    std::unique_ptr<Turn> turn = std::move(turns_.front());
    turns_.pop_front();
    bytes_ -= turn->bytes;
    if (const int64_t weights = turn->reply.next().weights_size()) {
      decision_bytes_ = weights * int64_t{sizeof(double)};
    }
    return turn;
  }

  const std::shared_ptr<Call> call_;
  host::PlayStream& stream_;

  // These belong to the one read that is under way.
  std::unique_ptr<Turn> arriving_;
  bool first_ = true;

  std::mutex mutex_;  // guards the rest
  std::deque<std::unique_ptr<Turn>> turns_;
  int64_t bytes_ = 0;
  int64_t decision_bytes_ = kWindowBytes;
  // Why no more is read: the call's status, once the turns are answered.
  std::optional<absl::Status> end_;
  bool reading_ = false;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace

void ServePlay(std::shared_ptr<Call> call, host::Host& host) {
  std::make_shared<Play>(std::move(call), host)->Advance();
}

}  // namespace oco::service
