#include "client/cli/replay/round_writer.h"

#include <array>
#include <charconv>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// With the fewest digits that read back as the same double.
void AppendNumberCell(double value, std::string& text) {
  std::array<char, 32> digits;
  text += ',';
  text.append(digits.data(),
              std::to_chars(digits.begin(), digits.end(), value).ptr);
}

}  // namespace

absl::StatusOr<RoundWriter> RoundWriter::Create(
    std::unique_ptr<cli::AtomicFile> file, const files::Schema& schema,
    const Plan& plan) {
  const v1::LearnerSpec& spec = plan.spec();
  RoundWriter writer;
  writer.file_ = std::move(file);
  writer.targets_ = TakesTargets(plan.losses());
  writer.weights_ = spec.dimension() <= kMostWeights ? spec.dimension() : 0;

  std::string header = "round";
  if (!schema.label_name.empty()) {
    const bool taken = schema.label_name == "round";
    header += "," + files::TextCell(taken ? "row" : schema.label_name);
  }
  if (writer.targets_) header += ",target";
  if (plan.losses().has_prediction()) header += ",prediction";
  header += ",loss";
  for (int i = 0; i < writer.weights_; ++i) {
    header +=
        "," + files::TextCell(spec.names().empty() ? absl::StrCat("weight_", i)
                                                   : "weight_" + spec.names(i));
  }
  OCO_RETURN_IF_ERROR(writer.file_->Write(header + "\n"));
  return writer;
}

absl::Status RoundWriter::Add(const files::Batch& batch,
                              const v1::RevealResponse& reply) {
  if (reply.costs_size() != batch.size() ||
      reply.played_weights_size() != int64_t{weights_} * batch.size()) {
    return absl::DataLossError(absl::StrCat(
        "--output: the rounds from line ", batch.lines.front(),
        " were played, but the server no longer has their figures"));
  }
  std::string text;
  for (int row = 0; row < batch.size(); ++row) {
    absl::StrAppend(&text, reply.first_round() + row);
    if (!batch.labels.empty()) text += "," + files::TextCell(batch.labels[row]);
    if (targets_) AppendNumberCell(batch.targets[row], text);
    if (row < reply.predictions_size()) {
      AppendNumberCell(reply.predictions(row), text);
    }
    AppendNumberCell(reply.costs(row), text);
    for (int i = 0; i < weights_; ++i) {
      AppendNumberCell(reply.played_weights(row * weights_ + i), text);
    }
    text += '\n';
  }
  // Whatever the cause, these rounds have been played and cannot be had again.
  const absl::Status written = file_->Write(text);
  return written.ok() ? written : absl::DataLossError(written.message());
}

}  // namespace oco::replay
