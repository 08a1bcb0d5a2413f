// A learner in memory, with all that makes it durable and safe to retry.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

#include "oco/stored/v1/journal.pb.h"
#include "server/host/durability/journal.h"
#include "server/host/durability/retries.h"
#include "server/host/runtime/environment.h"
#include "server/learning/learner.h"

namespace oco::host {

// The best decision of the latest solve, which solves share. It is not stored.
struct WarmStart {
  std::mutex mutex;
  learning::Vector decision;
};

// Each accepted change becomes a journal entry, which waits here until it is
// taken for a write; a refused one changes nothing. It runs ahead of the store
// and cannot go back, so after a failed write it must be thrown away.
// Requests are in hosted_learner.cc, and snapshots in hosted_learner_state.cc.
// Not thread-safe.
class HostedLearner {
 public:
  static absl::StatusOr<std::unique_ptr<HostedLearner>> Create(
      Environment& env, const std::string& id, const v1::LearnerSpec& spec);
  // Trusts nothing in `snapshot`, whose record has `record_bytes`.
  static absl::StatusOr<std::unique_ptr<HostedLearner>> Restore(
      Environment& env, const std::string& id, store::Head head,
      const stored::v1::Snapshot& snapshot, int64_t record_bytes,
      const learning::Limits& limits);
  // Brings `learner`, which may be null, up to what the store has returned.
  // After an error it is of no use.
  static absl::Status Recover(Environment& env, const std::string& id,
                              store::Stored stored,
                              std::unique_ptr<HostedLearner>& learner);

  // Leaves `request` as it was.
  absl::Status Reveal(v1::RevealRequest& request, v1::RevealResponse& reply);
  absl::Status Hold(const v1::DecideRequest& request, v1::Decision& reply);
  absl::Status DropTicket(const v1::DropTicketRequest& request);
  absl::Status UpdateExperts(const v1::UpdateExpertsRequest& request);
  // Names the request that made this learner.
  void SetOrigin(const std::string& request_id, uint64_t fingerprint);

  // Moves what has changed since the last call into `write`, whose heads are
  // set. A write that creates the learner always gets a snapshot.
  absl::Status FillWrite(bool with_snapshot, store::Write& write);
  absl::StatusOr<store::Snapshot> TakeSnapshot() const;
  bool snapshot_due() const;

  void Describe(const std::string& writer_id, v1::Learner& description) const;
  std::shared_ptr<WarmStart> warm_start();

  const learning::Learner& learner() const { return *learner_; }
  const store::Head& head() const { return journal_.head(); }
  const stored::v1::Retention& retention() const {
    return journal_.retention();
  }
  const Answer& origin() const { return origin_; }
  int64_t rounds() const { return regret_.rounds(); }
  int64_t dimension() const { return learner_->spec().dimension(); }

 private:
  using Entry = stored::v1::Entry;

  HostedLearner(Environment& env, std::string id,
                std::unique_ptr<learning::Learner> learner, Journal journal,
                Memory::Lease lease);

  // The answer to an earlier copy of the request, or null.
  absl::StatusOr<const Answer*> Recognize(const v1::RevealRequest& request,
                                          uint64_t fingerprint);
  absl::Status CheckExpectedRound(const v1::RevealRequest& request) const;
  bool MayRetain(int64_t bytes) const;
  // Applies and journals anything but a Reveal, unless it is a repeat. Returns
  // a hold's decision.
  absl::StatusOr<v1::Decision> Change(Entry& entry,
                                      const std::string& request_id);

  // These two serve new requests and replayed ones alike.
  absl::StatusOr<v1::Decision> Apply(const Entry& entry,
                                     const learning::Limits& limits);
  absl::StatusOr<learning::Receipt> ApplyReveal(v1::RevealRequest& request,
                                                const Entry& entry,
                                                const learning::Limits& limits,
                                                v1::RevealResponse& reply);
  absl::Status Replay(const store::Entry& record);

  absl::Status MakeRoom(int64_t growth);
  int64_t bytes() const;

  Environment& env_;
  const std::string id_;
  Memory::Lease lease_;
  std::unique_ptr<learning::Learner> learner_;
  v1::Regret regret_;  // the learner's, which may cost O(dimension) to find
  Journal journal_;
  Answer origin_;
  Retries retries_;
  std::shared_ptr<WarmStart> warm_start_;
  bool spec_changed_ = false;  // since the last write
};

}  // namespace oco::host
