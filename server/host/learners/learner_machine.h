// A learner as a state machine: how each kind of journal entry applies to it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "common/mutex.h"
#include "server/host/durability/format.h"
#include "server/host/durability/state_machine.h"
#include "server/learning/learner.h"

namespace oco::host {

// The best decision of the latest solve, which solves share. It is not stored.
struct WarmStart {
  Mutex mutex;
  learning::Vector decision OCO_GUARDED_BY(mutex);
};

// Not thread-safe.
class LearnerMachine final : public StateMachine {
 public:
  using Entry = stored::v1::Entry;

  static MachineOrError Create(const v1::LearnerSpec& spec,
                               const learning::Limits& limits,
                               ReserveMemory reserve);
  // A RestoreMachine.
  static MachineOrError Restore(const stored::v1::Snapshot& snapshot,
                                const Options* limits, ReserveMemory reserve);
  explicit LearnerMachine(std::unique_ptr<learning::Learner> learner);

  // These two serve new requests and replayed ones alike. Each changes nothing
  // if it fails. Apply takes any change but a Reveal, and returns the decision
  // if it is a hold. ApplyReveal may rewrite `request`, as Learner::Reveal
  // does.
  absl::StatusOr<v1::Decision> Apply(const Entry& entry,
                                     const learning::Limits& limits,
                                     Journal& journal, Retries& retries);
  absl::StatusOr<learning::Receipt> ApplyReveal(v1::RevealRequest& request,
                                                const Entry& entry,
                                                const learning::Limits& limits,
                                                Retries& retries,
                                                v1::RevealResponse& reply);

  absl::Status Replay(Entry& entry, Journal& journal,
                      Retries& retries) override;
  absl::Status CheckRetained(const Entry& entry) const override;
  void Save(stored::v1::Snapshot& snapshot) const override;
  std::string Label() const override;
  void Describe(int64_t now, v1::Learner& description) const override;
  const v1::Regret& summary() const override { return regret_; }
  uint32_t rules() const override;
  uint8_t format_version() const override { return kLearnerFormat; }
  int64_t bytes() const override;

  const learning::Learner& learner() const { return *learner_; }
  int64_t dimension() const { return learner_->spec().dimension(); }
  // The most coordinates that the decisions of this hold can have.
  int64_t HeldCoordinates(const v1::DecideRequest& hold) const;
  // Made on first use, which adds to bytes().
  std::shared_ptr<WarmStart> warm_start();

 private:
  std::unique_ptr<learning::Learner> learner_;
  v1::Regret regret_;  // the learner's, which may cost O(dimension) to find
  std::shared_ptr<WarmStart> warm_start_;
};

// Whether a request id or a sequence number marks a repeat of this request.
inline bool IsIdentified(const v1::RevealRequest& request) {
  return !request.request_id().empty() || !request.writer_id().empty();
}

// Copies the figures that a reply has for each round.
void CopyRounds(const v1::RevealResponse& from, v1::RevealResponse& to);

}  // namespace oco::host
