#include <numeric>
#include <utility>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/commands/rounds/typed_rows.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"
#include "common/errors.h"

namespace oco::cli {
namespace {

// Each option may be repeated, and may hold a list.
absl::Status AppendNumbers(const std::string& option,
                           const std::vector<std::string>& texts,
                           google::protobuf::RepeatedField<double>& field) {
  if (texts.empty()) return absl::OkStatus();
  OCO_ASSIGN_OR_RETURN(const std::vector<double> numbers,
                       ParseNumbers(option, absl::StrJoin(texts, ",")));
  field.Add(numbers.begin(), numbers.end());
  return absl::OkStatus();
}

class RevealCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {
        "reveal",
        "Charge a learner with losses, and let it learn",
        {"oco reveal blend --linear 0,1,0.5",
         "oco reveal blend --features a=10,b=12,c=11 --target 11.5",
         "oco reveal blend --ticket monday --target 11.5 --loss absolute",
         R"(oco reveal blend --losses '{"linear": {"values": [0, 1, 0.5]}}')"},
        absl::StrCat("With --features or --target, and no --loss, the loss is "
                     "the learner's latest, or squared at first. ",
                     kRowHelp)};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--linear", &linear_, "The loss <ROW, w>", "ROW"});
    flags.push_back({"--features", &features_,
                     "The row of a prediction, unless a ticket holds it",
                     "ROW"});
    flags.push_back(
        {"--target", &targets_,
         "The outcome of each row: a number, or one of the learner's classes",
         "Y"});
    flags.push_back({"--value", &values_,
                     "The value of your own function at the decision", "F"});
    flags.push_back(
        {"--subgradient", &subgradients_, "Its subgradient there", "ROW"});
    flags.push_back(
        {"--losses", &losses_, "Any Losses as JSON, @FILE or @-", "JSON"});
    flags.push_back({"--weight", &weights_, "The weight of each round", "W"});
    flags.push_back(
        {"--awake", &awake_, "Each expert's presence, from 0 to 1", "ROW"});
    flags.push_back(
        {"--ticket", &ticket_, "Charge the decision held under this", "NAME"});
    flags.push_back({"--simultaneous", &simultaneous_,
                     "Charge every row to one decision, and step once"});
    flags.push_back({"--expected-round", &expected_round_,
                     "Refuse unless this round comes next", "N"});
    flags.push_back(OmitWeightsFlag(&omit_weights_));
    flags.push_back(RequestIdFlag(&request_id_));
    loss_.Declare(flags);
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::RevealRequest request;
    const v1::LearnerSpec& spec = learner.info().spec();
    if (linear_.empty() && values_.empty() && subgradients_.empty() &&
        losses_.empty()) {
      loss_.DefaultTo(learner.info());
    }
    OCO_ASSIGN_OR_RETURN(*request.mutable_losses(), Losses(spec));
    request.set_ticket(ticket_);
    request.set_simultaneous(simultaneous_);
    if (expected_round_) request.set_expected_round(*expected_round_);
    request.set_per_round(true);
    // Readable output shows ten weights, which is not worth megabytes.
    const bool unreadable =
        spec.dimension() > 65536 || spec.has_named_features();
    request.set_omit_weights(omit_weights_ || (unreadable && !json()));
    // Without an id the library would register a writer for this one request.
    request.set_request_id(request_id_.empty() ? client::NewId() : request_id_);
    OCO_ASSIGN_OR_RETURN(const v1::RevealResponse reply,
                         learner.Reveal(std::move(request)));
    Show(Describe(reply, spec), reply);
    return absl::OkStatus();
  }

  absl::StatusOr<v1::Losses> Losses(const v1::LearnerSpec& spec) const {
    const bool prediction = !features_.empty() || !targets_.empty();
    const bool oracle = !values_.empty() || !subgradients_.empty();
    OCO_ASSIGN_OR_RETURN(v1::Losses losses,
                         loss_.EmptyLosses(prediction ? "squared" : "linear"));
    const int forms = (prediction || !losses.has_linear()) + oracle +
                      !linear_.empty() + !losses_.empty();
    if (forms != 1 || (prediction && losses.has_linear())) {
      return absl::InvalidArgumentError(
          "give the loss in exactly one way: --linear; --features, --target "
          "and --loss; --value and --subgradient; or --losses");
    }
    if (!losses_.empty()) {
      v1::Losses given;
      OCO_RETURN_IF_ERROR(ParseJson("--losses", losses_, given));
      losses.clear_family();
      given.MergeFrom(losses);
      losses = std::move(given);
    } else if (oracle) {
      OCO_RETURN_IF_ERROR(FillOracle(*losses.mutable_oracle()));
    } else if (!losses.has_linear()) {
      OCO_RETURN_IF_ERROR(FillPrediction(spec, losses));
    } else {
      OCO_ASSIGN_OR_RETURN(*losses.mutable_linear(),
                           ParseTypedRows("--linear", linear_));
    }
    if (!awake_.empty()) {
      OCO_ASSIGN_OR_RETURN(*losses.mutable_awake(),
                           ParseTypedRows("--awake", awake_));
    }
    OCO_RETURN_IF_ERROR(
        AppendNumbers("--weight", weights_, *losses.mutable_weights()));
    return losses;
  }

  absl::Status FillOracle(v1::OracleLosses& oracle) const {
    if (values_.empty() || subgradients_.empty()) {
      return absl::InvalidArgumentError(
          "--value and --subgradient go together");
    }
    OCO_ASSIGN_OR_RETURN(*oracle.mutable_subgradients(),
                         ParseTypedRows("--subgradient", subgradients_));
    return AppendNumbers("--value", values_, *oracle.mutable_values());
  }

  absl::Status FillPrediction(const v1::LearnerSpec& spec,
                              v1::Losses& losses) const {
    if (!features_.empty()) {
      OCO_ASSIGN_OR_RETURN(MutableRows(losses),
                           ParseTypedFeatures(features_, spec));
    }
    if (losses.has_softmax()) {
      // A label may hold a comma, so each needs an option of its own.
      losses.mutable_softmax()->mutable_labels()->Add(targets_.begin(),
                                                      targets_.end());
      return absl::OkStatus();
    }
    OCO_RETURN_IF_ERROR(CheckNoTargetMissing());
    return AppendNumbers("--target", targets_,
                         *losses.mutable_prediction()->mutable_targets());
  }

  // A ticket's rows are settled together, so one of them cannot be left out.
  absl::Status CheckNoTargetMissing() const {
    std::vector<std::string> targets =
        absl::StrSplit(absl::StrJoin(targets_, ","), ',');
    std::vector<std::string> weights =
        absl::StrSplit(absl::StrJoin(weights_, ","), ',', absl::SkipEmpty());
    weights.resize(targets.size(), "1");
    std::vector<size_t> missing;
    for (size_t i = 0; i < targets.size(); ++i) {
      if (!files::IsMissing(files::Trim(targets[i]))) continue;
      missing.push_back(i + 1);
      targets[i] = "1";  // a target that every loss accepts
      weights[i] = "0";
    }
    if (targets_.empty() || missing.empty()) return absl::OkStatus();
    return Invalid(
        "--target: the outcome of row ", absl::StrJoin(missing, ", "),
        " is missing. To learn from the other rows alone, give it "
        "any target and weight 0: --target ",
        absl::StrJoin(targets, ","), " --weight ", absl::StrJoin(weights, ","));
  }

  static std::string Describe(const v1::RevealResponse& reply,
                              const v1::LearnerSpec& spec) {
    Table table;
    if (reply.duplicate()) table.Add({"repeat", "not applied again"});
    table.Add({"cost", FormatNumber(std::accumulate(
                           reply.costs().begin(), reply.costs().end(), 0.0))});
    AddRegret(reply.regret(), table);
    if (reply.has_progress()) AddProgress(reply.progress(), table);
    if (!reply.next().weights().empty()) {
      table.Add({"next weights", FormatWeights(reply.next().weights(), spec)});
    }
    return table.ToString();
  }

  std::vector<std::string> linear_;
  std::vector<std::string> features_;
  std::vector<std::string> targets_;
  std::vector<std::string> values_;
  std::vector<std::string> subgradients_;
  std::string losses_;
  std::vector<std::string> weights_;
  std::vector<std::string> awake_;
  std::string ticket_;
  bool simultaneous_ = false;
  std::optional<int64_t> expected_round_;
  bool omit_weights_ = false;
  std::string request_id_;
  LossOptions loss_;
};

}  // namespace

std::unique_ptr<Command> MakeRevealCommand() {
  return std::make_unique<RevealCommand>();
}

}  // namespace oco::cli
