// How the host answers: a callback for each call, and the kinds of stream.
#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "oco/v1/forecaster.pb.h"
#include "oco/v1/requests.pb.h"

namespace oco::host {

// Ends a call, exactly once: on any thread, perhaps before the call returns, so
// make calls with no lock held. It must not block, and may call the host again.
// The call's request and reply must live until then, and no longer.
using Done = std::function<void(absl::Status)>;

// The streams below belong to one caller each, who makes one call at a time.
// They may be destroyed on any thread, even inside a Done, once every call on
// them has ended, and must be before the host is.

// Reveals to one learner. Requests may be sent ahead: they end in order, never
// two at once, and after one has failed none is applied.
class PlayStream {
 public:
  virtual ~PlayStream() = default;
  virtual void Reveal(v1::RevealRequest& request, v1::RevealResponse& reply,
                      Done done) = 0;
};

class WatchStream {
 public:
  virtual ~WatchStream() = default;
  // The latest point: at once the first time, then when the learner has played.
  virtual void Next(v1::HistoryPoint& point, Done done) = 0;
  // Ends a waiting or later Next with CANCELLED. From any thread, at any time.
  virtual void Cancel() = 0;
};

class ExportStream {
 public:
  virtual ~ExportStream() = default;
  // The next bytes, at most 1 MiB. Empty at the end.
  virtual void Next(std::string& data, Done done) = 0;
};

// Destroying it before Finish leaves nothing behind.
class ImportStream {
 public:
  virtual ~ImportStream() = default;
  virtual void Write(const v1::ImportLearnerRequest& request, Done done) = 0;
  virtual void Finish(v1::Learner& reply, Done done) = 0;
};

// How a long computation learns that its caller has stopped waiting.
struct Cancellation {
  std::chrono::system_clock::time_point deadline =
      std::chrono::system_clock::time_point::max();
  // Polled from another thread until the call ends.
  std::function<bool()> cancelled = [] { return false; };
};

// One call of ForecasterService.Blend. Nothing changes before Finish.
class BlendStream {
 public:
  virtual ~BlendStream() = default;
  // Takes the contents of `piece`.
  virtual void Write(v1::BlendRequest& piece, Done done) = 0;
  // Blends the pieces, of which there must be one or more, with none refused.
  // Until it ends it calls `progress` with the share that is done.
  virtual void Finish(Cancellation cancellation,
                      std::function<void(double)> progress, Done done) = 0;
  // After Finish: the next piece of the answer. Returns false at the end.
  virtual bool Next(v1::BlendResponse& reply) = 0;
};

}  // namespace oco::host
