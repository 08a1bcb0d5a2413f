#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/commands/rounds/typed_rows.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

// A classifier's row shows its likeliest class, and the probabilities.
void AddPredictions(const v1::Decision& decision, const v1::LearnerSpec& spec,
                    Table& table) {
  const auto& predictions = decision.predictions();
  const int classes = spec.classes_size();
  if (classes == 0) {
    for (const double prediction : predictions) {
      table.Add({"prediction", FormatNumber(prediction)});
    }
    return;
  }
  v1::LearnerSpec by_class;
  *by_class.mutable_names() = spec.classes();
  for (auto row = predictions.begin(); predictions.end() - row >= classes;
       row += classes) {
    table.Add({"prediction",
               spec.classes(std::max_element(row, row + classes) - row)});
    table.Add({"probabilities", FormatWeights({row, row + classes}, by_class)});
  }
}

void AddEachWeight(const v1::Decision& decision, const v1::LearnerSpec& spec,
                   int64_t coordinate, Table& table) {
  for (const double weight : decision.weights()) {
    table.Add({CoordinateName(spec, coordinate)
                   .value_or(absl::StrCat("[", coordinate, "]")),
               FormatNumber(weight)});
    ++coordinate;
  }
}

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
    flags.push_back({"--weight-names", &weight_names_,
                     "List the weights of these names, such as age,sex=male",
                     "A,B,..."});
    flags.push_back(OmitWeightsFlag(&omit_weights_));
    flags.push_back(RequestIdFlag(&request_id_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    OCO_ASSIGN_OR_RETURN(const v1::DecideRequest request,
                         Request(learner.info().spec()));
    OCO_ASSIGN_OR_RETURN(const v1::Decision decision, learner.Decide(request));
    Show(Describe(request, decision, learner.info().spec()), decision);
    return absl::OkStatus();
  }

  absl::StatusOr<v1::DecideRequest> Request(const v1::LearnerSpec& spec) const {
    v1::DecideRequest request;
    if (!features_.empty()) {
      OCO_ASSIGN_OR_RETURN(*request.mutable_features(),
                           ParseTypedFeatures(features_, spec));
    }
    if (!awake_.empty()) {
      OCO_ASSIGN_OR_RETURN(*request.mutable_awake(),
                           ParseTypedRows("--awake", awake_));
    }
    OCO_ASSIGN_OR_RETURN(const int offset, ToCount("--offset", offset_));
    OCO_ASSIGN_OR_RETURN(const int limit, ToCount("--limit", limit_));
    request.set_weights_offset(offset);
    request.set_weights_limit(limit);
    for (const absl::string_view name :
         absl::StrSplit(weight_names_, ',', absl::SkipEmpty())) {
      request.add_weight_names(std::string(absl::StripAsciiWhitespace(name)));
    }
    request.set_hold(hold_ || !ticket_.empty());
    request.set_ticket(ticket_);
    request.set_omit_weights(omit_weights_);
    request.set_request_id(request_id_);
    return request;
  }

  std::string Describe(const v1::DecideRequest& request,
                       const v1::Decision& decision,
                       const v1::LearnerSpec& spec) const {
    Table table;
    table.Add({"round", absl::StrCat(decision.round())});
    if (!decision.ticket().empty()) table.Add({"ticket", decision.ticket()});
    AddPredictions(decision, spec, table);
    if (!request.weight_names().empty()) {
      v1::LearnerSpec asked;
      *asked.mutable_names() = request.weight_names();
      *asked.mutable_classes() = spec.classes();
      AddEachWeight(decision, asked, 0, table);
    } else if (offset_ > 0 || limit_ > 0) {
      AddEachWeight(decision, spec, offset_, table);
    } else if (!omit_weights_ && !spec.has_named_features()) {
      table.Add({"weights", FormatWeights(decision.weights(), spec)});
    }
    return table.ToString();
  }

  std::vector<std::string> features_;
  std::vector<std::string> awake_;
  bool hold_ = false;
  std::string ticket_;
  std::string weight_names_;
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
