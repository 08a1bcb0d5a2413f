// The best fixed convex mix of the models in hindsight, and the blend's regret
// against it. A learner on the simplex plays the same rows, and its proved
// regret interval bounds the best mix's loss.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/stored/v1/forecaster_state.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/forecasting/scores/scorecard.h"

namespace oco::learning {
class Learner;
}

namespace oco::forecasting {

class BestMix {
 public:
  struct Result {
    v1::MixRegret regret;  // its weights are those of models()
    // Unset where no mix is known. Without the rows, only its losses are set.
    std::optional<Tally> tally;
  };

  BestMix(const v1::ForecasterSpec& spec, bool quantile_models);
  BestMix(const BestMix& other);
  ~BestMix();

  // Keeps every row, so that any loss can be solved for. Otherwise memory stays
  // flat, and only the squared loss can be.
  void KeepRows() { kept_.emplace(); }

  void Add(const Settled& row);
  // Plays the rows added since the last call. Only then can it be saved, copied
  // or solved. How the rows were divided between calls does not matter.
  void Flush();

  // `blend` is the blend's tally over the same rows.
  Result Solve(const Tally& blend, const Scorer& scorer,
               const std::function<bool()>& cancelled) const;

  // Their ids, in order of name.
  const PerModel<int>& models() const { return models_; }
  int64_t bytes() const;

  void Serialize(Archive& archive);
  void SaveLearner(stored::v1::ForecasterState& state) const;
  absl::Status RestoreLearner(const stored::v1::ForecasterState& state);

 private:
  void GiveUp(std::string reason);
  Tally ScoreKeptRows(ConstSpan weights, const Scorer& scorer) const;

  // The rows not yet played: one request, or one for each level of quantiles.
  std::vector<v1::RevealRequest> requests_;
  PerModel<int> models_;
  std::unique_ptr<learning::Learner> learner_;
  std::string why_none_;
  std::optional<std::vector<std::shared_ptr<const v1::Losses>>> kept_;
};

}  // namespace oco::forecasting
