#include "server/service/methods/forecaster_service.h"

#include <chrono>
#include <memory>
#include <string>
#include <utility>

#include "common/mutex.h"

namespace oco::service {
namespace {

// A backtest names no forecaster and changes nothing, so any token may run one.
// The host refuses a later piece that names another forecaster than the first.
Access BlendAccess(const v1::BlendRequest& request) {
  const std::string& id = request.forecaster_id();
  Access access(id.empty() ? Access::Mode::kRead : Access::Mode::kWrite);
  if (!id.empty()) access.ids.push_back(id);
  access.refuse_unknown_fields = true;
  return access;
}

// The second half of a Blend: reports progress while the host works, and then
// sends the results. A report is skipped while another is being written, so a
// slow reader never holds up the work. Thread-safe.
class BlendReplier : public std::enable_shared_from_this<BlendReplier> {
 public:
  BlendReplier(CallPtr call, host::BlendStream& stream)
      : call_(std::move(call)), stream_(stream) {}

  void Start() {
    const auto start = std::chrono::steady_clock::now();
    stream_.Finish(
        {.deadline = call_->deadline(),
         .cancelled = [this] { return call_->over(); }},
        [this](double share) { Report(share); },
        [self = shared_from_this(), start](const absl::Status& status) {
          self->call_->metrics().Answered(start);
          self->WorkEnded(status);
        });
  }

 private:
  void Report(double share) {
    constexpr double kLeastStep = 0.01;  // a progress bar shows whole per cent
    {
      const MutexLock lock(mutex_);
      if (writing_ || share < reported_ + kLeastStep) return;
      writing_ = true;
      reported_ = share;
    }
    v1::BlendResponse report;
    report.set_progress(share);
    call_->Write(report, [self = shared_from_this()](const absl::Status& sent) {
      self->WriteEnded(sent);
    });
  }

  // The results follow whichever of these two comes last.
  void WriteEnded(const absl::Status& sent) {
    MutexLock lock(mutex_);
    writing_ = false;
    outcome_.Update(sent);
    if (working_) return;
    const absl::Status outcome = outcome_;
    lock.Unlock();
    SendResults(outcome);
  }

  void WorkEnded(const absl::Status& status) {
    MutexLock lock(mutex_);
    working_ = false;
    outcome_.Update(status);
    if (writing_) return;
    const absl::Status outcome = outcome_;
    lock.Unlock();
    SendResults(outcome);
  }

  void SendResults(const absl::Status& so_far) {
    v1::BlendResponse piece;
    if (!so_far.ok() || !stream_.Next(piece)) return call_->Finish(so_far);
    call_->Write(piece, [self = shared_from_this()](const absl::Status& sent) {
      self->SendResults(sent);
    });
  }

  const CallPtr call_;
  host::BlendStream& stream_;  // owned by the call

  Mutex mutex_;
  bool working_ OCO_GUARDED_BY(mutex_) = true;
  bool writing_ OCO_GUARDED_BY(mutex_) = false;
  double reported_ OCO_GUARDED_BY(mutex_) = 0;
  absl::Status outcome_ OCO_GUARDED_BY(mutex_);
};

Handler BlendHandler(host::Host& host) {
  return [&host](const CallPtr& call) {
    host::BlendStream& stream = call->Own(host.Blend());
    ReadAll<v1::BlendRequest>(
        call,
        [&stream](v1::BlendRequest& piece, Done done) {
          stream.Write(piece, std::move(done));
        },
        [call, &stream] {
          std::make_shared<BlendReplier>(call, stream)->Start();
        });
  };
}

}  // namespace

Service ForecasterService(host::Host& host) {
  using Get = v1::GetForecasterRequest;
  return {
      "oco.v1.ForecasterService",
      {
          Streaming<v1::BlendRequest>("Blend", BlendAccess, BlendHandler(host)),
          Unary<Get, v1::Forecaster>(
              "GetForecaster",
              [](const Get& request) { return Reads(request.forecaster_id()); },
              [&host](Call&, const Get& request, v1::Forecaster& reply,
                      Done done) {
                host.GetForecaster(request, reply, std::move(done));
              }),
      }};
}

}  // namespace oco::service
