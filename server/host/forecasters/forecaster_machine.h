// A forecaster as a state machine. Its journal holds the rows that were new in
// each request. Rows are known by their keys, so it needs no retry records.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "server/forecasting/forecaster.h"
#include "server/host/durability/durable_state.h"

namespace oco::host {

// Not thread-safe.
class ForecasterMachine final : public StateMachine {
 public:
  static MachineOrError Create(const v1::ForecasterSpec& spec,
                               ReserveMemory reserve);
  // A RestoreMachine.
  static MachineOrError Restore(const stored::v1::Snapshot& snapshot,
                                const Options* limits, ReserveMemory reserve);
  // FAILED_PRECONDITION if `state` holds another kind of machine.
  static absl::StatusOr<ForecasterMachine*> Of(const DurableState& state);
  explicit ForecasterMachine(std::unique_ptr<forecasting::Forecaster> engine);

  absl::StatusOr<forecasting::Blended> Blend(
      std::span<const v1::BlendRequest> pieces,
      const forecasting::Limits& limits, const forecasting::Control& control);
  const forecasting::Forecaster& forecaster() const { return *forecaster_; }

  absl::Status Replay(stored::v1::Entry& entry, Journal& journal,
                      Retries& retries) override;
  absl::Status CheckRetained(const stored::v1::Entry& entry) const override;
  void Save(stored::v1::Snapshot& snapshot) const override;
  std::string Label() const override;
  void Describe(int64_t now, v1::Learner& description) const override;
  const v1::Regret& summary() const override { return summary_; }
  uint32_t rules() const override { return forecaster_->rules(); }
  uint8_t format_version() const override { return kForecasterFormat; }
  int64_t bytes() const override { return forecaster_->bytes(); }

 private:
  std::unique_ptr<forecasting::Forecaster> forecaster_;
  v1::Regret summary_;
};

}  // namespace oco::host
