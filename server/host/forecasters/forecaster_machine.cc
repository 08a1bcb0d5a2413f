#include "server/host/forecasters/forecaster_machine.h"

#include <utility>

#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::host {

using forecasting::Forecaster;

MachineOrError ForecasterMachine::Create(const v1::ForecasterSpec& spec,
                                         ReserveMemory reserve) {
  OCO_ASSIGN_OR_RETURN(auto forecaster, Forecaster::Create(spec));
  OCO_RETURN_IF_ERROR(reserve(forecaster->bytes()));
  return std::make_unique<ForecasterMachine>(std::move(forecaster));
}

MachineOrError ForecasterMachine::Restore(const stored::v1::Snapshot& snapshot,
                                          const Options* limits,
                                          ReserveMemory reserve) {
  OCO_RETURN_IF_ERROR(CheckRules(snapshot.rules(), forecasting::kLatestRules));
  // DurableState reserves at least the record's size, which is a fair first
  // estimate.
  OCO_RETURN_IF_ERROR(reserve(0));
  OCO_ASSIGN_OR_RETURN(auto forecaster,
                       Forecaster::Restore(snapshot.forecaster(), reserve));
  if (limits != nullptr) {
    OCO_RETURN_IF_ERROR(CheckLimit("the number of models",
                                   forecaster->model_count(),
                                   limits->max_models, "--max-models"));
  }
  OCO_RETURN_IF_ERROR(reserve(forecaster->bytes()));
  return std::make_unique<ForecasterMachine>(std::move(forecaster));
}

absl::StatusOr<ForecasterMachine*> ForecasterMachine::Of(
    const DurableState& state) {
  if (auto* machine = dynamic_cast<ForecasterMachine*>(&state.machine())) {
    return machine;
  }
  return absl::FailedPreconditionError(
      absl::StrCat(Quote(state.id()), " is a learner, not a forecaster"));
}

ForecasterMachine::ForecasterMachine(std::unique_ptr<Forecaster> engine)
    : forecaster_(std::move(engine)), summary_(forecaster_->summary()) {}

absl::StatusOr<forecasting::Blended> ForecasterMachine::Blend(
    std::span<const v1::BlendRequest> pieces, const forecasting::Limits& limits,
    const forecasting::Control& control) {
  auto blended = forecaster_->Blend(pieces, limits, control);
  summary_ = forecaster_->summary();
  return blended;
}

absl::Status ForecasterMachine::Replay(stored::v1::Entry& entry,
                                       Journal& journal, Retries& /*retries*/) {
  OCO_RETURN_IF_ERROR(CheckRules(entry.rules(), forecasting::kLatestRules));
  const absl::StatusOr<int64_t> work = forecaster_->Replay(entry.forecasts());
  OCO_RETURN_IF_ERROR(AsDamage(work.status(), journal.next_position()));
  journal.AddWork(*work);
  summary_ = forecaster_->summary();
  return absl::OkStatus();
}

absl::Status ForecasterMachine::CheckRetained(
    const stored::v1::Entry& /*entry*/) const {
  return Invalid("a forecaster retains no entries");
}

void ForecasterMachine::Save(stored::v1::Snapshot& snapshot) const {
  *snapshot.mutable_forecaster() = forecaster_->Save();
}

std::string ForecasterMachine::Label() const {
  return Seal(RecordKind::kForecasterLabel, 0, forecaster_->spec(),
              kForecasterFormat);
}

void ForecasterMachine::Describe(int64_t /*now*/,
                                 v1::Learner& description) const {
  description.set_forecaster(true);
  *description.mutable_regret() = summary_;
}

}  // namespace oco::host
