#include <numeric>
#include <utility>

#include "absl/strings/str_join.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/commands/rounds/typed_rows.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"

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
        absl::StrCat("With --features or --target the loss is squared, unless "
                     "--loss names another. ",
                     kRowHelp)};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--linear", &linear_, "The loss <ROW, w>", "ROW"});
    flags.push_back({"--features", &features_,
                     "The row of a prediction, unless a ticket holds it",
                     "ROW"});
    flags.push_back({"--target", &targets_, "The outcome of each row", "Y"});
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
    OCO_ASSIGN_OR_RETURN(*request.mutable_losses(), Losses());
    request.set_ticket(ticket_);
    request.set_simultaneous(simultaneous_);
    if (expected_round_) request.set_expected_round(*expected_round_);
    request.set_per_round(true);
    // Readable output shows ten weights, which is not worth megabytes.
    const bool large = learner.info().spec().dimension() > 65536;
    request.set_omit_weights(omit_weights_ || (large && !json()));
    // Without an id the library would register a writer for this one request.
    request.set_request_id(request_id_.empty() ? client::NewId() : request_id_);
    OCO_ASSIGN_OR_RETURN(const v1::RevealResponse reply,
                         learner.Reveal(std::move(request)));
    Show(Describe(reply, learner.info().spec()), reply);
    return absl::OkStatus();
  }

  absl::StatusOr<v1::Losses> Losses() const {
    const bool prediction = !features_.empty() || !targets_.empty();
    const bool oracle = !values_.empty() || !subgradients_.empty();
    OCO_ASSIGN_OR_RETURN(v1::Losses losses,
                         loss_.EmptyLosses(prediction ? "squared" : "linear"));
    const int forms = (prediction || losses.has_prediction()) + oracle +
                      !linear_.empty() + !losses_.empty();
    if (forms != 1 || (prediction && !losses.has_prediction())) {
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
    } else if (losses.has_prediction()) {
      OCO_RETURN_IF_ERROR(FillPrediction(*losses.mutable_prediction()));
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

  absl::Status FillPrediction(v1::PredictionLosses& prediction) const {
    if (!features_.empty()) {
      OCO_ASSIGN_OR_RETURN(*prediction.mutable_features(),
                           ParseTypedRows("--features", features_));
    }
    return AppendNumbers("--target", targets_, *prediction.mutable_targets());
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
