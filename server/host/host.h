// The live learners: ordering, retries, commit, cache and recovery.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"
#include "server/host/api/options.h"
#include "server/store/store.h"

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

// How long a caller waits for a solve.
struct Cancellation {
  std::chrono::system_clock::time_point deadline =
      std::chrono::system_clock::time_point::max();
  // Polled from another thread until the call ends.
  std::function<bool()> cancelled = [] { return false; };
};

// LearnerService without the wire. Thread-safe, and no call blocks. A reply
// shows only what is durable. The caller checks for unknown fields.
class Host {
 public:
  // The store must outlive the host.
  static absl::StatusOr<std::unique_ptr<Host>> Open(store::Store& store,
                                                    Options options = {});
  // Stops, and waits for every call to end.
  ~Host();

  void CreateLearner(const v1::CreateLearnerRequest& request,
                     v1::Learner& reply, Done done);
  void GetLearner(const v1::GetLearnerRequest& request, v1::Learner& reply,
                  Done done);
  void ListLearners(const v1::ListLearnersRequest& request,
                    v1::ListLearnersResponse& reply, Done done);
  void DeleteLearner(const v1::DeleteLearnerRequest& request, Done done);

  void Decide(const v1::DecideRequest& request, v1::Decision& reply, Done done);
  // `request` is not const so that a large batch need not be copied.
  void Reveal(v1::RevealRequest& request, v1::RevealResponse& reply, Done done);
  std::unique_ptr<PlayStream> Play();

  void GetRegret(const v1::GetRegretRequest& request, Cancellation cancellation,
                 v1::RegretReport& reply, Done done);
  void GetSolution(const v1::GetSolutionRequest& request, v1::Solution& reply,
                   Done done);
  void GetHistory(const v1::GetHistoryRequest& request, v1::History& reply,
                  Done done);
  std::unique_ptr<WatchStream> Watch(const v1::WatchRequest& request);

  void UpdateExperts(const v1::UpdateExpertsRequest& request,
                     v1::Learner& reply, Done done);
  void ListTickets(const v1::ListTicketsRequest& request,
                   v1::ListTicketsResponse& reply, Done done);
  void DropTicket(const v1::DropTicketRequest& request, Done done);

  std::unique_ptr<ExportStream> Export(const v1::ExportLearnerRequest& request);
  std::unique_ptr<ImportStream> Import();

  // Refuses new calls and ends watches, with UNAVAILABLE, and cuts solves
  // short. Other calls that have begun end as usual. Does not wait.
  void Stop();

  // OK, or why the store does not work.
  absl::Status health() const;
  Stats stats() const;

 private:
  struct Parts;
  explicit Host(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace oco::host
