#include "client/cli/replay/checks/value_checks.h"

#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/text.h"
#include "client/cli/replay/plan/task.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// A ratio is near 1, and about as far from the ratio before it as from 1. A
// price is far from 1, or else stays close to the price before it.
class PriceSigns {
 public:
  void Add(double value, double before) {
    if (std::isnan(value)) return;
    ++values_;
    distance_ += std::abs(value - 1);
    if (std::isnan(before)) return;
    moves_ += value != before;
    movement_ += std::abs(value - before);
  }

  bool LookLikePrices() const {
    // The limits are judged, not fitted. Daily ratios are within a few per cent
    // of 1, and independent ones move √2 times as far as they stand from it.
    const bool large = distance_ > 4.0 * values_;
    const bool sticky =
        moves_ >= 40 && 2 * moves_ > values_ && movement_ < distance_ / 3;
    return large || sticky;
  }

 private:
  int64_t values_ = 0;
  int64_t moves_ = 0;
  double distance_ = 0;
  double movement_ = 0;
};

absl::Status CheckRatios(files::Dataset& dataset, bool trust_ratios) {
  const std::vector<std::string>& names = dataset.schema().names;
  const auto place = [&](const files::Batch& batch, int i) {
    return absl::StrCat(
        dataset.name(), ", line ", batch.lines[i / names.size()], ", column ",
        files::Quote(names[i % names.size()]), ": ", batch.rows.values(i));
  };
  PriceSigns signs;
  std::vector<double> before(names.size(), std::nan(""));
  double largest = -1;
  std::string largest_place;
  const auto check = [&](const files::Batch& batch) {
    for (int i = 0; i < batch.rows.values_size(); ++i) {
      const double value = batch.rows.values(i);
      if (value < 0) {
        return absl::InvalidArgumentError(
            place(batch, i) +
            " is negative, but --loss log-wealth takes price ratios, such as "
            "0.98 for a fall of 2%; add 1 to returns");
      }
      if (value > largest) {
        largest = value;
        largest_place = place(batch, i);
      }
      signs.Add(value, std::exchange(before[i % names.size()], value));
    }
    return absl::OkStatus();
  };
  OCO_RETURN_IF_ERROR(dataset.ForEachBatch({}, {}, check));
  if (trust_ratios || !signs.LookLikePrices()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      largest_place +
      " and the values around it look like prices, but --loss log-wealth "
      "takes price ratios; give --prices to divide each row by the one before, "
      "or --ratios to play them as they are");
}

}  // namespace

absl::Status CheckValues(files::Dataset& dataset, const v1::Losses& losses,
                         bool trust_ratios) {
  if (IsLogWealth(losses) && dataset.schema().format == files::Format::kCsv) {
    return CheckRatios(dataset, trust_ratios);
  }
  return absl::OkStatus();
}

}  // namespace oco::replay
