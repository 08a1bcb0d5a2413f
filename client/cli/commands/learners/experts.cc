#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class ExpertsCommand : public LearnerCommand {
 private:
  // The field of the request that takes the names.
  virtual google::protobuf::RepeatedPtrField<std::string>& Names(
      v1::UpdateExpertsRequest& request) const = 0;

  void DeclareOwn(Flags& flags) override {
    flags.push_back({.name = "NAME",
                     .target = &names_,
                     .help = "One or more experts",
                     .required = true});
    flags.push_back(RequestIdFlag(&request_id_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::UpdateExpertsRequest request;
    Names(request).Add(names_.begin(), names_.end());
    request.set_request_id(request_id_);
    OCO_ASSIGN_OR_RETURN(const v1::Learner updated,
                         learner.UpdateExperts(request));
    Show(absl::StrCat("updated ", learner.id(), "\n",
                      FormatExperts(updated.experts())),
         updated);
    return absl::OkStatus();
  }

  std::vector<std::string> names_;
  std::string request_id_;
};

class ExpertsJoinCommand final : public ExpertsCommand {
 public:
  Usage usage() const override {
    return {"experts join",
            "Add experts, as if they had slept until now",
            {"oco experts join blend d e"}};
  }

 private:
  google::protobuf::RepeatedPtrField<std::string>& Names(
      v1::UpdateExpertsRequest& request) const override {
    return *request.mutable_join();
  }
};

class ExpertsRetireCommand final : public ExpertsCommand {
 public:
  Usage usage() const override {
    return {"experts retire",
            "Give experts weight 0 for good",
            {"oco experts retire blend c"},
            "A retired expert keeps its name and its position."};
  }

 private:
  google::protobuf::RepeatedPtrField<std::string>& Names(
      v1::UpdateExpertsRequest& request) const override {
    return *request.mutable_retire();
  }
};

}  // namespace

std::unique_ptr<Command> MakeExpertsJoinCommand() {
  return std::make_unique<ExpertsJoinCommand>();
}

std::unique_ptr<Command> MakeExpertsRetireCommand() {
  return std::make_unique<ExpertsRetireCommand>();
}

}  // namespace oco::cli
