#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/commands/rounds/typed_rows.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class DecideCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"decide",
            "Get the coming decision, and its predictions",
            {"oco decide blend", "oco decide blend --features a=10,b=12,c=11",
             "oco decide blend --features 10,12,11 --ticket tuesday"},
            kRowHelp};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--features", &features_, "A row to predict", "ROW"});
    flags.push_back(
        {"--awake", &awake_, "Each expert's presence, from 0 to 1", "ROW"});
    flags.push_back({"--hold", &hold_,
                     "Keep the decision and features for a late loss, under a "
                     "ticket that the server names"});
    flags.push_back(
        {"--ticket", &ticket_, "Like --hold, with this name", "NAME"});
    flags.push_back(
        {"--offset", &offset_, "List the weights from this coordinate", "N"});
    flags.push_back({"--limit", &limit_, "List at most so many weights", "N"});
    flags.push_back(OmitWeightsFlag(&omit_weights_));
    flags.push_back(RequestIdFlag(&request_id_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    OCO_ASSIGN_OR_RETURN(const v1::DecideRequest request, Request());
    OCO_ASSIGN_OR_RETURN(const v1::Decision decision, learner.Decide(request));
    Show(Describe(decision, learner.info().spec()), decision);
    return absl::OkStatus();
  }

  absl::StatusOr<v1::DecideRequest> Request() const {
    v1::DecideRequest request;
    if (!features_.empty()) {
      OCO_ASSIGN_OR_RETURN(*request.mutable_features(),
                           ParseTypedRows("--features", features_));
    }
    if (!awake_.empty()) {
      OCO_ASSIGN_OR_RETURN(*request.mutable_awake(),
                           ParseTypedRows("--awake", awake_));
    }
    OCO_ASSIGN_OR_RETURN(const int offset, ToCount("--offset", offset_));
    OCO_ASSIGN_OR_RETURN(const int limit, ToCount("--limit", limit_));
    request.set_weights_offset(offset);
    request.set_weights_limit(limit);
    request.set_hold(hold_ || !ticket_.empty());
    request.set_ticket(ticket_);
    request.set_omit_weights(omit_weights_);
    request.set_request_id(request_id_);
    return request;
  }

  std::string Describe(const v1::Decision& decision,
                       const v1::LearnerSpec& spec) const {
    Table table;
    table.Add({"round", absl::StrCat(decision.round())});
    if (!decision.ticket().empty()) table.Add({"ticket", decision.ticket()});
    for (const double prediction : decision.predictions()) {
      table.Add({"prediction", FormatNumber(prediction)});
    }
    if (offset_ > 0 || limit_ > 0) {
      int64_t coordinate = offset_;
      for (const double weight : decision.weights()) {
        table.Add({coordinate < spec.names_size()
                       ? spec.names(coordinate)
                       : absl::StrCat("[", coordinate, "]"),
                   FormatNumber(weight)});
        ++coordinate;
      }
    } else if (!omit_weights_) {
      table.Add({"weights", FormatWeights(decision.weights(), spec)});
    }
    return table.ToString();
  }

  std::vector<std::string> features_;
  std::vector<std::string> awake_;
  bool hold_ = false;
  std::string ticket_;
  int64_t offset_ = 0;
  int64_t limit_ = 0;
  bool omit_weights_ = false;
  std::string request_id_;
};

}  // namespace

std::unique_ptr<Command> MakeDecideCommand() {
  return std::make_unique<DecideCommand>();
}

}  // namespace oco::cli
