#include "server/host/durability/fleet_receipts.h"

#include <algorithm>

#include "common/errors.h"

namespace oco::host {
namespace {

int64_t ArrayBytes(const FleetReceipt& receipt) {
  return sizeof(double) * (int64_t{receipt.predictions_size()} +
                           receipt.costs_size() + receipt.weights_size());
}

void SetArray(std::span<const double> values,
              google::protobuf::RepeatedField<double>& array) {
  if (array.size() == values.size()) {
    std::ranges::copy(values, array.begin());
  } else {
    google::protobuf::RepeatedField<double>(values.begin(), values.end())
        .Swap(&array);
  }
}

void SetArrays(const FleetReceipts::Arrays& arrays, FleetReceipt& receipt) {
  SetArray(arrays.predictions, *receipt.mutable_predictions());
  SetArray(arrays.costs, *receipt.mutable_costs());
  SetArray(arrays.weights, *receipt.mutable_weights());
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
    return Invalid("this request's id (its writer, with sequence ",
                   request.sequence(),
                   ") was already used for a different request");
  }
  return &*last;
}

void FleetReceipts::Add(const stored::v1::FleetRequest& request,
                        int64_t time_ms, const Arrays& arrays) {
  const auto last =
      std::ranges::find(receipts_, request.writer(), &FleetReceipt::writer);
  if (last == receipts_.end()) {
    ForgetOld(time_ms);
    receipts_.emplace_back();
  } else {
    // The writer's last receipt is used again, which saves its allocations.
    array_bytes_ -= ArrayBytes(*last);
    std::rotate(last, last + 1, receipts_.end());
  }
  FleetReceipt& receipt = receipts_.back();
  receipt.set_writer(request.writer());
  receipt.set_sequence(request.sequence());
  receipt.set_fingerprint(request.fingerprint());
  receipt.set_time_ms(time_ms);
  SetArrays(arrays, receipt);
  array_bytes_ += ArrayBytes(receipt);

  for (size_t i = 0; i + 1 < receipts_.size() && array_bytes_ > kMostArrayBytes;
       ++i) {
    array_bytes_ -= ArrayBytes(receipts_[i]);
    SetArrays({}, receipts_[i]);
  }
}

void FleetReceipts::Restore(const FleetReceipt& saved) {
  // Unlike Add, this must keep a receipt that has grown old.
  if (receipts_.size() == kMostKept) return;
  receipts_.push_back(saved);
  array_bytes_ += ArrayBytes(saved);
}

void FleetReceipts::ForgetOld(int64_t time_ms) {
  // Unsigned, since a time from an import may be anything.
  const auto is_old = [&](const FleetReceipt& receipt) {
    const uint64_t age = static_cast<uint64_t>(time_ms) - receipt.time_ms();
    return time_ms > receipt.time_ms() && age > kKeptMilliseconds;
  };
  auto kept = receipts_.begin();
  for (size_t left = receipts_.size();
       left >= kMostKept || (left >= kAlwaysKept && is_old(*kept)); --left) {
    array_bytes_ -= ArrayBytes(*kept++);
  }
  receipts_.erase(receipts_.begin(), kept);
}

}  // namespace oco::host
