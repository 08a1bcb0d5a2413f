#include "server/host/learners/watches.h"

#include <utility>

#include "server/host/api/names.h"

namespace oco::host {
namespace {

constexpr int kLooksPerTick = 16;

// A Next is either looking, as a call in the slot, or parked here.
class Watcher final : public Listener,
                      public std::enable_shared_from_this<Watcher> {
 public:
  Watcher(std::shared_ptr<Slot> slot, const v1::WatchRequest& request,
          absl::Status refusal)
      : slot_(std::move(slot)),
        omit_weights_(request.omit_weights()),
        uid_(request.learner_uid()),
        end_(std::move(refusal)) {}

  void Next(v1::HistoryPoint& point, Done done) {
    std::unique_lock lock(mutex_);
    point_ = &point;
    done_ = std::move(done);
    parked_ = true;
    Resume(std::move(lock));
  }

  void Notify(Notice notice) override {
    std::unique_lock lock(mutex_);
    notified_ |= notice.changed;
    if (notice.tick) looks_left_ = kLooksPerTick;
    Resume(std::move(lock));
  }

  void Cancel() {
    std::unique_lock lock(mutex_);
    end_.Update(absl::CancelledError("the watch was cancelled"));
    Resume(std::move(lock));
  }

 private:
  // Ends a parked Next, or sends it to look, if there is cause.
  void Resume(std::unique_lock<std::mutex> lock) {
    const bool may_look = notified_ && looks_left_ > 0;
    if (!parked_ || (end_.ok() && !may_look)) return;
    parked_ = false;
    if (!end_.ok()) {
      Finish(std::move(lock), end_);
      return;
    }
    notified_ = false;
    --looks_left_;
    lock.unlock();
    slot_->Submit({.uid = uid_,
                   .run = [this](auto& learner) { return Look(*learner); },
                   .reply = point_,
                   .done =
                       [self = shared_from_this()](absl::Status status) {
                         self->Looked(std::move(status));
                       }});
  }

  absl::Status Look(const HostedLearner& learner) {
    seen_uid_ = learner.head().uid;
    seen_rounds_ = learner.rounds();
    if (seen_rounds_ != shown_rounds_) {
      *point_ = learner.learner().Latest(omit_weights_);
    }
    return absl::OkStatus();
  }

  void Looked(absl::Status status) {
    std::unique_lock lock(mutex_);
    if (status.ok() && seen_rounds_ == shown_rounds_) {
      parked_ = true;
      Resume(std::move(lock));
      return;
    }
    if (status.ok()) {
      // A watch stays with the learner that it first saw.
      uid_ = seen_uid_;
      shown_rounds_ = seen_rounds_;
    }
    end_.Update(status);
    Finish(std::move(lock), std::move(status));
  }

  void Finish(std::unique_lock<std::mutex> lock, absl::Status status) {
    const Done done = std::exchange(done_, nullptr);
    lock.unlock();
    done(std::move(status));
  }

  const std::shared_ptr<Slot> slot_;
  const bool omit_weights_;

  // These belong to the Next that is under way.
  std::string uid_;
  v1::HistoryPoint* point_ = nullptr;
  std::string seen_uid_;
  int64_t seen_rounds_ = 0;
  int64_t shown_rounds_ = -1;

  std::mutex mutex_;
  Done done_;
  bool parked_ = false;
  bool notified_ = true;  // since the last look began
  int looks_left_ = kLooksPerTick;
  absl::Status end_;
};

// A call in the slot may outlive the stream by a moment.
class WatcherHandle final : public WatchStream {
 public:
  explicit WatcherHandle(std::shared_ptr<Watcher> watcher)
      : watcher_(std::move(watcher)) {}

  void Next(v1::HistoryPoint& point, Done done) override {
    Pin()->Next(point, std::move(done));
  }
  void Cancel() override { Pin()->Cancel(); }

 private:
  // For a `done` that destroys this handle.
  std::shared_ptr<Watcher> Pin() const { return watcher_; }

  const std::shared_ptr<Watcher> watcher_;
};

}  // namespace

std::unique_ptr<WatchStream> Watches::Open(const v1::WatchRequest& request) {
  absl::Status refusal = CheckLearnerId(request.learner_id());
  const auto slot = directory_.Find(refusal.ok() ? request.learner_id() : "");
  auto watcher = std::make_shared<Watcher>(slot, request, std::move(refusal));
  slot->listeners().Add(watcher);
  watchers_.Add(watcher);
  return std::make_unique<WatcherHandle>(std::move(watcher));
}

}  // namespace oco::host
