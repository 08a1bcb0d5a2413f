// The options that name a loss: --loss, --quantile, --huber-delta, --l1, --l2.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "oco/v1/losses.pb.h"

namespace oco::cli {

class LossOptions {
 public:
  void Declare(Flags& flags);

  // Whether --loss was given.
  bool named() const { return !name_.empty(); }

  // Losses with no rows yet: `linear`, or `prediction` with its function and
  // parameter, and the L1 and L2 terms. `fallback` stands in for --loss.
  absl::StatusOr<v1::Losses> EmptyLosses(const std::string& fallback) const;

 private:
  std::string name_;
  std::optional<double> quantile_;
  std::optional<double> huber_delta_;
  double l1_ = 0;
  double l2_ = 0;
};

// What --loss calls these losses, such as "linear" or "log-wealth".
std::string LossName(const v1::Losses& losses);

}  // namespace oco::cli
