// The host keeps learners and forecasters: it orders their requests, makes them
// durable, recognises retries, and loads and evicts them. docs/architecture.md
// has a map of its folders.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "oco/v1/fleet.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/host/api/options.h"
#include "server/host/api/streams.h"
#include "server/store/store.h"

namespace oco::host {

// The services without the wire. Thread-safe, and no call blocks. A reply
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

  void FleetDecide(const v1::FleetDecideRequest& request,
                   Cancellation cancellation, v1::FleetResponse& reply,
                   Done done);
  void FleetReveal(const v1::FleetRevealRequest& request,
                   Cancellation cancellation, v1::FleetResponse& reply,
                   Done done);

  std::unique_ptr<ExportStream> Export(const v1::ExportLearnerRequest& request);
  std::unique_ptr<ImportStream> Import();

  std::unique_ptr<BlendStream> Blend();
  void GetForecaster(const v1::GetForecasterRequest& request,
                     v1::Forecaster& reply, Done done);

  // Refuses new calls and ends watches, with UNAVAILABLE, and cuts solves,
  // blends and fleets' requests short. Other calls that have begun end as
  // usual. Does not wait.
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
