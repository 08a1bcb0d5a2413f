#include "server/host/forecasters/blend.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/forecasters/forecaster_machine.h"
#include "server/host/scheduling/creation.h"

namespace oco::host {
namespace {

// A table is in memory as its pieces, as sorted rows, and as the reply or the
// journal's record. Each is usually about the size of the first.
constexpr int64_t kTableCopies = 3;

absl::Status CheckForecasterId(const std::string& id) {
  return CheckId("forecaster_id", id);
}

// Holds a request's pieces within the memory budget. A forecaster blends them
// in its slot, and a backtest in the background.
class Blender final : public BlendStream {
 public:
  explicit Blender(SlotTable& slots)
      : slots_(slots),
        env_(slots.env()),
        limits_{.max_table_bytes = env_.options.max_table_bytes,
                .max_models = env_.options.max_models,
                .max_name_bytes = env_.options.limits.max_name_bytes,
                .max_magnitude = env_.options.limits.max_magnitude},
        lease_(env_.memory) {}

  void Write(v1::BlendRequest& piece, Done done) override {
    env_.Offload(
        0, [this, &piece] { return Keep(piece); }, std::move(done));
  }

  void Finish(Cancellation cancellation, std::function<void(double)> progress,
              Done done) override {
    OCO_DCHECK(!pieces_.empty());
    control_.progress = std::move(progress);
    control_.cancelled = [this, cancellation = std::move(cancellation)] {
      return env_.stopping || cancellation.cancelled() ||
             std::chrono::system_clock::now() >= cancellation.deadline;
    };
    Done end = [this, done = std::move(done)](const absl::Status& status) {
      done(Conclude(status));
    };
    id_.empty() ? Backtest(std::move(end)) : Update(std::move(end));
  }

  bool Next(v1::BlendResponse& reply) override {
    if (sent_ == replies_.size()) return false;
    reply = std::exchange(replies_[sent_++], {});
    return true;
  }

 private:
  absl::Status Keep(v1::BlendRequest& piece) {
    if (pieces_.empty()) {
      id_ = piece.forecaster_id();
      if (!id_.empty()) OCO_RETURN_IF_ERROR(CheckForecasterId(id_));
    }
    table_bytes_ += piece.ByteSizeLong();
    OCO_RETURN_IF_ERROR(CheckLimit("the size of the tables in bytes",
                                   table_bytes_, limits_.max_table_bytes,
                                   "--max-table-bytes"));
    piece_bytes_ += piece.SpaceUsedLong();
    OCO_RETURN_IF_ERROR(Reserve(piece_bytes_));
    pieces_.push_back(std::move(piece));
    return absl::OkStatus();
  }

  absl::Status Reserve(int64_t bytes) {
    return lease_.Reserve(bytes, MemoryBudget::Wait::kBriefly);
  }

  // Reserves the tables' memory, and returns a control that adds to it.
  absl::StatusOr<forecasting::Control> BeginBlend() {
    array_bytes_ = 0;
    OCO_RETURN_IF_ERROR(Reserve(working_bytes()));
    forecasting::Control control = control_;
    control.reserve_array = [this](int64_t bytes) {
      array_bytes_ += bytes;
      return Reserve(working_bytes() + backtest_bytes_);
    };
    return control;
  }

  int64_t working_bytes() const {
    return std::max(kTableCopies * piece_bytes_, piece_bytes_ + array_bytes_);
  }

  void Backtest(Done done) {
    if (absl::Status refusal = env_.Begin(0); !refusal.ok()) {
      env_.End(0, done, std::move(refusal));
      return;
    }
    env_.background.Post(
        {.give_up = control_.cancelled,
         .run = [this](const auto& stop) { return RunBacktest(stop); },
         .run_instead =
             [] { return absl::CancelledError("the backtest was cancelled"); },
         .done =
             [&env = env_, done = std::move(done)](absl::Status status) {
               env.End(0, done, std::move(status));
             }});
  }

  absl::Status RunBacktest(const TimeSlicer::ShouldStop& should_stop) {
    OCO_ASSIGN_OR_RETURN(forecasting::Control control, BeginBlend());
    control.cancelled = should_stop;
    control.pieces_read = [this] { pieces_.clear(); };
    control.reserve = [this](int64_t bytes) {
      backtest_bytes_ = bytes;
      return Reserve(working_bytes() + backtest_bytes_);
    };
    OCO_ASSIGN_OR_RETURN(replies_,
                         forecasting::Backtest(pieces_, limits_, control));
    return absl::OkStatus();
  }

  void Update(Done done) {
    const auto run = [this](std::unique_ptr<DurableState>& state) {
      if (state != nullptr) return BlendInto(*state);
      OCO_ASSIGN_OR_RETURN(state,
                           MakeCounted(env_, [this] { return MakeNew(); }));
      return absl::OkStatus();
    };
    // kCreate reads a shared store first. A blend is too costly to risk running
    // on a stale state.
    slots_.Submit(id_, {.kind = Operation::Kind::kCreate,
                        .passes = 0,
                        .run = run,
                        .done = std::move(done)});
  }

  // A forecaster whose first request is refused is not kept.
  StateOrError MakeNew() {
    const auto make = [this](ReserveMemory reserve) {
      return ForecasterMachine::Create(pieces_.front().spec(), reserve);
    };
    OCO_ASSIGN_OR_RETURN(auto state, DurableState::Create(env_, id_, make));
    OCO_RETURN_IF_ERROR(BlendInto(*state));
    return state;
  }

  absl::Status BlendInto(DurableState& state) {
    OCO_ASSIGN_OR_RETURN(ForecasterMachine* const machine,
                         ForecasterMachine::Of(state));
    OCO_ASSIGN_OR_RETURN(forecasting::Control control, BeginBlend());
    control.reserve = [&](int64_t bytes) {
      return state.MakeRoom(bytes - machine->bytes());
    };
    auto blended = machine->Blend(pieces_, limits_, control);
    state.Reweigh();
    OCO_RETURN_IF_ERROR(blended.status());
    replies_ = std::move(blended->replies);
    replies_.back().mutable_forecaster()->set_forecaster_id(id_);
    if (!blended->changed) return absl::OkStatus();

    stored::v1::Entry entry;
    entry.set_time_ms(env_.Now());
    *entry.mutable_forecasts() = std::move(blended->accepted);
    state.journal().AddWork(blended->work);
    state.MarkLabelChanged();  // the first table may fix the levels
    state.Append(entry);
    return absl::OkStatus();
  }

  // Frees the pieces, and keeps a share of the budget for the replies alone.
  absl::Status Conclude(const absl::Status& status) {
    pieces_.clear();
    if (!status.ok()) replies_.clear();
    int64_t reply_bytes = 0;
    for (const auto& reply : replies_) reply_bytes += reply.SpaceUsedLong();
    lease_.Set(reply_bytes);
    if (status.ok() && id_.empty()) {
      ++env_.counters.backtests;
    } else if (status.ok()) {
      env_.counters.forecasts += replies_.back().summary().new_forecasts();
    }
    return absl::IsCancelled(status) && env_.stopping ? StoppingError()
                                                      : status;
  }

  SlotTable& slots_;
  Environment& env_;
  const forecasting::Limits limits_;
  MemoryBudget::Lease lease_;
  forecasting::Control control_;

  std::string id_;  // empty for a backtest
  std::vector<v1::BlendRequest> pieces_;
  int64_t table_bytes_ = 0;     // as sent
  int64_t piece_bytes_ = 0;     // in memory
  int64_t array_bytes_ = 0;     // that the blend has asked for
  int64_t backtest_bytes_ = 0;  // of its forecaster
  std::vector<v1::BlendResponse> replies_;
  size_t sent_ = 0;
};

}  // namespace

std::unique_ptr<BlendStream> MakeBlendStream(SlotTable& slots) {
  return std::make_unique<Blender>(slots);
}

void DescribeForecaster(SlotTable& slots,
                        const v1::GetForecasterRequest& request,
                        v1::Forecaster& reply, Done done) {
  const std::string& id = request.forecaster_id();
  if (absl::Status invalid = CheckForecasterId(id); !invalid.ok()) {
    done(std::move(invalid));
    return;
  }
  const auto describe = [&](std::unique_ptr<DurableState>& state) {
    if (state == nullptr) {
      return absl::NotFoundError("there is no forecaster " + Quote(id));
    }
    OCO_ASSIGN_OR_RETURN(const ForecasterMachine* machine,
                         ForecasterMachine::Of(*state));
    OCO_ASSIGN_OR_RETURN(reply, machine->forecaster().Describe(request));
    reply.set_forecaster_id(id);
    return absl::OkStatus();
  };
  slots.Submit(id, {.allow_missing = true,
                    .bytes = static_cast<int64_t>(request.ByteSizeLong()),
                    .passes = 0,
                    .run = describe,
                    .reply = &reply,
                    .done = std::move(done)});
}

}  // namespace oco::host
