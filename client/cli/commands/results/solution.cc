#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class SolutionCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"solution",
            "Get a minimiser's answer",
            {"oco solution descent --output average"},
            "The learner must have been created with --minimizer."};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--output", &output_,
                     "One of " + EnumNames(*v1::Solution::Output_descriptor()),
                     "NAME"});
  }

  absl::Status RunOn(const client::Learner& learner) override {
    OCO_ASSIGN_OR_RETURN(
        const int output,
        ParseEnum("--output", output_, *v1::Solution::Output_descriptor()));
    v1::GetSolutionRequest request;
    request.set_output(static_cast<v1::Solution::Output>(output));
    OCO_ASSIGN_OR_RETURN(const v1::Solution solution,
                         learner.GetSolution(request));
    Table table;
    table.Add(
        {"weights", FormatWeights(solution.weights(), learner.info().spec())});
    AddProgress(solution.progress(), table);
    Show(table.ToString(), solution);
    return absl::OkStatus();
  }

  std::string output_ = "best";
};

}  // namespace

std::unique_ptr<Command> MakeSolutionCommand() {
  return std::make_unique<SolutionCommand>();
}

}  // namespace oco::cli
