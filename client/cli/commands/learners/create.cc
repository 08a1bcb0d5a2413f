#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/options/spec_options.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

class CreateCommand final : public Command {
 public:
  Usage usage() const override {
    return {"create",
            "Create a learner",
            {"oco create mix --domain simplex --names wind,sun,hydro",
             "oco create model --domain ball:5 --dimension 3 --algorithm ogd "
             "--step 0.1"},
            "It needs a domain, and a dimension or names."};
  }

  void Declare(Flags& flags) override {
    flags.push_back(IdFlag(&id_));
    flags.push_back(
        {"--dimension", &dimension_, "The number of coordinates", "N"});
    flags.push_back({"--names", &names_, "The names of the experts or features",
                     "A,B,..."});
    flags.push_back(
        {"--minimizer", &minimizer_, "Keep the answers of `oco solution`"});
    flags.push_back(RequestIdFlag(&request_id_));
    flags.push_back(JsonFlag(&json_));
    spec_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const v1::LearnerSpec spec, FullSpec());
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection_.Connect());
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         client.Create(id_, spec, request_id_));
    Table table;
    table.Add({"created", id_});
    AddSpec(learner.info().spec(), table);
    json_ ? PrintJson(learner.info()) : Print(table.ToString());
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<v1::LearnerSpec> FullSpec() const {
    OCO_ASSIGN_OR_RETURN(v1::LearnerSpec spec, spec_.Spec());
    if (dimension_) {
      OCO_ASSIGN_OR_RETURN(const int dimension,
                           ToCount("--dimension", *dimension_));
      spec.set_dimension(dimension);
    }
    if (!names_.empty()) {
      spec.clear_names();
      for (const absl::string_view name : absl::StrSplit(names_, ',')) {
        spec.add_names(std::string(absl::StripAsciiWhitespace(name)));
      }
    }
    if (minimizer_) spec.mutable_minimizer();
    if (!spec.has_domain()) {
      return absl::InvalidArgumentError(
          "give a --domain: simplex to blend experts, unconstrained for a "
          "linear model, or another of `oco create --help`");
    }
    if (spec.dimension() == 0 && spec.names().empty()) {
      return absl::InvalidArgumentError(
          "give a --dimension of at least 1, or --names");
    }
    return spec;
  }

  std::string id_;
  std::optional<int64_t> dimension_;
  std::string names_;
  bool minimizer_ = false;
  std::string request_id_;
  bool json_ = false;
  SpecOptions spec_;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeCreateCommand() {
  return std::make_unique<CreateCommand>();
}

}  // namespace oco::cli
