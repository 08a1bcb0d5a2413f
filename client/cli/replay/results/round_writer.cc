#include "client/cli/replay/results/round_writer.h"

#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/text.h"
#include "client/cli/output/print.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

void AppendNumberCell(double value, std::string& text) {
  text += ',';
  text += cli::FormatExactly(value);
}

}  // namespace

absl::StatusOr<RoundWriter> RoundWriter::Create(
    std::unique_ptr<cli::AtomicFile> file, const files::Schema& schema,
    const Plan& plan) {
  const v1::LearnerSpec& spec = plan.spec();
  RoundWriter writer(plan);
  writer.file_ = std::move(file);
  writer.text_targets_ = plan.losses().has_softmax() || !schema.classes.empty();
  if (spec.dimension() <= kMostWeights && !spec.has_named_features() &&
      schema.key_name.empty()) {
    writer.weights_ = spec.dimension();
  }

  std::string header = "round";
  if (!schema.key_name.empty()) {
    header += "," + files::TextCell(schema.key_name);
  }
  if (!schema.label_name.empty()) {
    const bool taken = schema.label_name == "round";
    header += "," + files::TextCell(taken ? "row" : schema.label_name);
  }
  if (TakesTargets(plan.losses())) header += ",target";
  if (!plan.losses().has_linear()) header += ",prediction";
  header += ",loss";
  for (const std::string& name : spec.classes()) {
    header += "," + files::TextCell("probability_" + name);
  }
  for (int i = 0; i < writer.weights_; ++i) {
    header +=
        "," + files::TextCell("weight_" + cli::CoordinateName(spec, i).value_or(
                                              absl::StrCat(i)));
  }
  OCO_RETURN_IF_ERROR(writer.file_->Write(header + "\n"));
  return writer;
}

void RoundWriter::AppendOutcome(const files::Batch& batch,
                                const v1::RevealResponse& reply, int row,
                                std::string& text) const {
  const Classes& classes = plan_->classes();
  const auto append_class = [&](int index) {
    text += "," + files::TextCell(classes.names()[index]);
  };
  if (text_targets_) {
    append_class(classes.IndexOf(batch.targets[row]));
  } else if (TakesTargets(plan_->losses())) {
    AppendNumberCell(batch.targets[row], text);
  }
  std::span<const double> probabilities;
  if (plan_->losses().has_softmax()) {
    probabilities = std::span(reply.predictions().data() + row * classes.size(),
                              classes.size());
    append_class(classes.Predict(probabilities));
  } else if (row < reply.predictions_size()) {
    AppendNumberCell(reply.predictions(row), text);
  }
  AppendNumberCell(reply.costs(row), text);
  for (const double probability : probabilities) {
    AppendNumberCell(probability, text);
  }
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
    if (!batch.keys.empty()) text += "," + files::TextCell(batch.keys[row]);
    if (!batch.labels.empty()) text += "," + files::TextCell(batch.labels[row]);
    AppendOutcome(batch, reply, row, text);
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
