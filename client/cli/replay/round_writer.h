// Writes each round's prediction, loss and weights as CSV.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/reader.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/replay/plan.h"
#include "oco/v1/requests.pb.h"

namespace oco::replay {

class RoundWriter {
 public:
  // Above this, a ticket for sparse rows does not keep the whole decision.
  static constexpr int kMostWeights = 4096;

  static absl::StatusOr<RoundWriter> Create(
      std::unique_ptr<cli::AtomicFile> file, const files::Schema& schema,
      const Plan& plan);

  // The weights that it writes for each round: all, or none.
  int weights() const { return weights_; }

  // `reply` answers a request for the batch with `per_round` set, and
  // `per_round_weights` if weights() is not zero.
  absl::Status Add(const files::Batch& batch, const v1::RevealResponse& reply);
  // Makes the file appear.
  absl::Status Commit() { return file_->Commit(); }

 private:
  RoundWriter() = default;

  std::unique_ptr<cli::AtomicFile> file_;
  bool targets_ = false;
  int weights_ = 0;
};

}  // namespace oco::replay
