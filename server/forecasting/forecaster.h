// A forecaster: it reads tables of dated forecasts, and answers with blends.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/stored/v1/forecast_batch.pb.h"
#include "oco/stored/v1/forecaster_state.pb.h"
#include "oco/v1/forecaster.pb.h"
#include "oco/v1/report.pb.h"
#include "server/forecasting/limits.h"

namespace oco::forecasting {

class Blender;

// Rises when a journal would replay to another state.
inline constexpr uint32_t kLatestRules = 1;

// These are called from the working thread.
struct Control {
  // Takes the share of the work that is done.
  std::function<void(double)> progress = [](double) {};
  // Stops a backtest, or a request that has changed nothing yet. Later it only
  // cuts short the solve for the best mix.
  std::function<bool()> cancelled = [] { return false; };
  // Asked once, before anything changes, with about the bytes that the
  // forecaster will then hold.
  Reserve reserve = ReserveAnything;
  // Asked, before anything changes, for each large array that lasts as long as
  // the request.
  Reserve reserve_array = ReserveAnything;
  // Called once the request's pieces have been read, and may be freed.
  std::function<void()> pieces_read = [] {};
};

struct Blended {
  // The last has `summary`, and `forecaster` without its id.
  std::vector<v1::BlendResponse> replies;
  // The rows that were new. Journal them, unless `changed` is false.
  stored::v1::ForecastBatch accepted;
  bool changed = false;
  // About the multiply-adds that a replay would repeat.
  int64_t work = 0;
};

// A deterministic state machine: the same rows give the same bits, however they
// are divided into requests. A refused call changes nothing. Not thread-safe.
class Forecaster {
 public:
  static absl::StatusOr<std::unique_ptr<Forecaster>> Create(
      const v1::ForecasterSpec& spec);
  // Refuses, and never trusts, a state that Save did not write.
  static absl::StatusOr<std::unique_ptr<Forecaster>> Restore(
      const stored::v1::ForecasterState& state,
      const Reserve& reserve = ReserveAnything);
  ~Forecaster();

  stored::v1::ForecasterState Save() const;

  // `pieces` are the messages of one stream.
  absl::StatusOr<Blended> Blend(std::span<const v1::BlendRequest> pieces,
                                const Limits& limits, const Control& control);
  // Takes what Blend accepted, without trusting it, and returns the work.
  absl::StatusOr<int64_t> Replay(const stored::v1::ForecastBatch& accepted);

  // Fills all but the id.
  absl::StatusOr<v1::Forecaster> Describe(
      const v1::GetForecasterRequest& request) const;

  const v1::ForecasterSpec& spec() const;
  // The forecasts learnt from, and the blend's loss on them. O(1).
  v1::Regret summary() const;
  int model_count() const;
  uint32_t rules() const { return rules_; }
  // About the memory held now. O(1).
  int64_t bytes() const;

 private:
  friend absl::StatusOr<std::vector<v1::BlendResponse>> Backtest(
      std::span<const v1::BlendRequest>, const Limits&, const Control&);

  explicit Forecaster(const v1::ForecasterSpec& spec);

  uint32_t rules_ = kLatestRules;
  bool backtest_ = false;
  std::unique_ptr<Blender> blender_;
};

// Blends with a new forecaster, and keeps nothing.
absl::StatusOr<std::vector<v1::BlendResponse>> Backtest(
    std::span<const v1::BlendRequest> pieces, const Limits& limits,
    const Control& control);

}  // namespace oco::forecasting
