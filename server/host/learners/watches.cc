#include "server/host/learners/watches.h"

#include <utility>

#include "common/debug_check.h"
#include "common/mutex.h"
#include "server/host/api/names.h"
#include "server/host/learners/hosted_learner.h"

namespace oco::host {
namespace {

// At four ticks a second, this is about the refresh rate of a screen.
constexpr int kLooksPerTick = 16;

// A call of Next is either reading the learner, as an operation in its slot, or
// parked here until the learner may have changed.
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
    mutex_.Lock();
    OCO_DCHECK(done_ == nullptr);  // one Next at a time
    point_ = &point;
    done_ = std::move(done);
    parked_ = true;
    ResumeAndUnlock();
  }

  void Notify(Notice notice) override {
    mutex_.Lock();
    notified_ |= notice.changed;
    if (notice.tick) looks_left_ = kLooksPerTick;
    ResumeAndUnlock();
  }

  void Cancel() {
    mutex_.Lock();
    end_.Update(absl::CancelledError("the watch was cancelled"));
    ResumeAndUnlock();
  }

 private:
  // Ends a parked Next, or sends it to look, if there is cause.
  void ResumeAndUnlock() OCO_RELEASE(mutex_) {
    const bool may_look = notified_ && looks_left_ > 0;
    if (!parked_ || (end_.ok() && !may_look)) {
      mutex_.Unlock();
      return;
    }
    parked_ = false;
    if (!end_.ok()) {
      FinishAndUnlock(end_);
      return;
    }
    notified_ = false;
    --looks_left_;
    mutex_.Unlock();
    slot_->Submit(
        {.uid = uid_,
         .run = OnLearner([this](auto& hosted) { return Look(hosted); }),
         .reply = point_,
         .done = [self = shared_from_this()](absl::Status status) {
           self->Looked(std::move(status));
         }});
  }

  absl::Status Look(const HostedLearner& learner) {
    seen_uid_ = learner.state().head().uid;
    seen_rounds_ = learner.rounds();
    if (seen_rounds_ != shown_rounds_) {
      *point_ = learner.learner().Latest(omit_weights_);
    }
    return absl::OkStatus();
  }

  void Looked(absl::Status status) {
    mutex_.Lock();
    if (status.ok() && seen_rounds_ == shown_rounds_) {
      parked_ = true;
      ResumeAndUnlock();
      return;
    }
    if (status.ok()) {
      // A watch stays with the learner that it first saw.
      uid_ = seen_uid_;
      shown_rounds_ = seen_rounds_;
    }
    end_.Update(status);
    FinishAndUnlock(std::move(status));
  }

  void FinishAndUnlock(absl::Status status) OCO_RELEASE(mutex_) {
    const Done done = std::exchange(done_, nullptr);
    mutex_.Unlock();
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

  Mutex mutex_;
  Done done_ OCO_GUARDED_BY(mutex_);
  bool parked_ OCO_GUARDED_BY(mutex_) = false;
  // Whether the learner may have changed since the last look began.
  bool notified_ OCO_GUARDED_BY(mutex_) = true;
  int looks_left_ OCO_GUARDED_BY(mutex_) = kLooksPerTick;
  absl::Status end_ OCO_GUARDED_BY(mutex_);
};

// An operation in the slot may outlive the stream by a moment.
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
  const auto slot = slots_.Find(refusal.ok() ? request.learner_id() : "");
  auto watcher = std::make_shared<Watcher>(slot, request, std::move(refusal));
  slot->listeners().Add(watcher);
  watchers_.Add(watcher);
  return std::make_unique<WatcherHandle>(std::move(watcher));
}

}  // namespace oco::host
