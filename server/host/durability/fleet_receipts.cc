#include "server/host/durability/fleet_receipts.h"

#include <algorithm>
#include <utility>

#include "common/errors.h"

namespace oco::host {
namespace {

int64_t ArrayBytes(const FleetReceipt& receipt) {
  return sizeof(double) * (int64_t{receipt.predictions_size()} +
                           receipt.costs_size() + receipt.weights_size());
}

}  // namespace

absl::StatusOr<const FleetReceipt*> FleetReceipts::Find(
    const stored::v1::FleetRequest& request) const {
  const auto last =
      std::ranges::find(receipts_, request.writer(), &FleetReceipt::writer);
  if (last == receipts_.end() || last->sequence() < request.sequence()) {
    return nullptr;
  }
  if (last->sequence() > request.sequence()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "sequence is ", request.sequence(), ", but the learner has had number ",
        last->sequence(),
        " from this writer: a writer sends one request at a time"));
  }
  if (last->fingerprint() != request.fingerprint()) {
    return Invalid("sequence ", request.sequence(),
                   " of this writer was already used for a different request");
  }
  return &*last;
}

void FleetReceipts::Add(FleetReceipt receipt) {
  // Unsigned, since a time from an import may be anything.
  const auto is_old = [&](const FleetReceipt& one) {
    return one.time_ms() < receipt.time_ms() &&
           static_cast<uint64_t>(receipt.time_ms()) - one.time_ms() >
               kKeptMilliseconds;
  };
  const auto forget = [&](std::vector<FleetReceipt>::iterator one) {
    array_bytes_ -= ArrayBytes(*one);
    receipts_.erase(one);
  };
  const auto last =
      std::ranges::find(receipts_, receipt.writer(), &FleetReceipt::writer);
  if (last != receipts_.end()) forget(last);
  while (receipts_.size() >= kMostKept ||
         (receipts_.size() >= kAlwaysKept && is_old(receipts_.front()))) {
    forget(receipts_.begin());
  }

  array_bytes_ += ArrayBytes(receipt);
  for (FleetReceipt& older : receipts_) {
    if (array_bytes_ <= kMostArrayBytes) break;
    array_bytes_ -= ArrayBytes(older);
    *older.mutable_predictions() = {};
    *older.mutable_costs() = {};
    *older.mutable_weights() = {};
  }
  receipts_.push_back(std::move(receipt));
}

}  // namespace oco::host
