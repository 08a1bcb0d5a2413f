// The options that name a loss: --loss, --quantile, --huber-delta, --fee, --l1
// and --l2.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/requests.pb.h"

namespace oco::cli {

class LossOptions {
 public:
  void Declare(Flags& flags);

  // Fills in what the options leave open from the learner: softmax if it has
  // classes, and otherwise its latest loss function with that one's parameters.
  void DefaultTo(const v1::Learner& learner);
  // Stands in for --loss, if no loss is named yet.
  void DefaultTo(const std::string& name) {
    if (!named()) name_ = name;
  }

  // Whether --loss or DefaultTo has named a loss.
  bool named() const { return !name_.empty(); }

  // Losses with no rows yet: `linear`, `softmax`, or `prediction` with its
  // function and parameter, and the L1 and L2 terms. `fallback` stands in for
  // --loss.
  absl::StatusOr<v1::Losses> EmptyLosses(const std::string& fallback) const;

 private:
  std::string name_;
  std::optional<double> quantile_;
  std::optional<double> huber_delta_;
  std::optional<double> fee_;
  double l1_ = 0;
  double l2_ = 0;
};

// What --loss calls these losses, such as "linear" or "log-wealth".
std::string LossName(const v1::Losses& losses);

// With its parameter, as in "pinball, quantile 0.9".
std::string DescribeLoss(const v1::PredictionLosses& loss);

// The linear rows or the features of losses from EmptyLosses.
v1::Rows& MutableRows(v1::Losses& losses);

}  // namespace oco::cli
