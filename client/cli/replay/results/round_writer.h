// Writes each round's prediction, loss and weights as CSV.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/play/round_sink.h"

namespace oco::replay {

class RoundWriter final : public RoundSink {
 public:
  // Above this, a ticket for sparse rows does not keep the whole decision.
  static constexpr int kMostWeights = 4096;

  // `plan` must outlive the writer.
  static absl::StatusOr<RoundWriter> Create(
      std::unique_ptr<cli::AtomicFile> file, const files::Schema& schema,
      const Plan& plan);

  // It writes all the weights of each round, or none.
  bool needs_weights() const override { return weights_ > 0; }
  absl::Status Add(const files::Batch& batch,
                   const v1::RevealResponse& reply) override;
  // Makes the file appear.
  absl::Status Commit() { return file_->Commit(); }

 private:
  explicit RoundWriter(const Plan& plan) : plan_(&plan) {}

  // The cells from `target` up to the weights.
  void AppendOutcome(const files::Batch& batch, const v1::RevealResponse& reply,
                     int row, std::string& text) const;

  const Plan* plan_;
  std::unique_ptr<cli::AtomicFile> file_;
  bool text_targets_ = false;
  int weights_ = 0;
};

}  // namespace oco::replay
