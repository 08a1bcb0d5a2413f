#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

std::vector<std::string> ListingRow(const v1::Learner& learner) {
  if (!learner.error().empty()) {
    return {learner.learner_id(), "-", "-", "-", "-", learner.error()};
  }
  if (learner.forecaster()) {
    return {learner.learner_id(),
            "-",
            "-",
            "forecaster",
            absl::StrCat(learner.regret().rounds()),
            "-"};
  }
  const v1::LearnerSpec& spec = learner.spec();
  return {learner.learner_id(),
          FormatChoice(spec.domain()),
          absl::StrCat(spec.dimension()),
          FormatChoice(spec.algorithm()),
          absl::StrCat(learner.regret().rounds()),
          FormatInterval(learner.regret())};
}

class ListCommand final : public Command {
 public:
  Usage usage() const override {
    return {"list",
            "List the learners and forecasters",
            {"oco list", "oco list --prefix shop/ --json"}};
  }

  void Declare(Flags& flags) override {
    flags.push_back(PrefixFlag(&prefix_));
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection_.Connect());
    v1::ListLearnersResponse all;
    Table table(
        {"learner", "domain", "dimension", "algorithm", "rounds", "regret"});
    OCO_RETURN_IF_ERROR(
        ForEachLearner(client, prefix_, [&](const v1::Learner& learner) {
          if (json_) {
            *all.add_learners() = learner;
          } else {
            table.Add(ListingRow(learner));
          }
          return absl::OkStatus();
        }));
    json_ ? PrintJson(all) : Print(table.ToString());
    return absl::OkStatus();
  }

 private:
  std::string prefix_;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeListCommand() {
  return std::make_unique<ListCommand>();
}

}  // namespace oco::cli
