#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/options/spec_options.h"
#include "client/cli/output/summaries.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// An empty option leaves the list of --spec as it is.
void ReplaceList(const std::string& option,
                 google::protobuf::RepeatedPtrField<std::string>& list) {
  if (option.empty()) return;
  list.Clear();
  for (const absl::string_view item : absl::StrSplit(option, ',')) {
    list.Add(std::string(absl::StripAsciiWhitespace(item)));
  }
}

class CreateCommand final : public Command {
 public:
  Usage usage() const override {
    return {"create",
            "Create a learner",
            {"oco create mix --domain simplex --names wind,sun,hydro",
             "oco create model --domain ball:5 --dimension 3 --algorithm ogd "
             "--step 0.1",
             "oco create spam --named-features --intercept --classes ham,spam"},
            "It needs a domain with a dimension or names, or else "
            "--named-features."};
  }

  void Declare(Flags& flags) override {
    flags.push_back(IdFlag(&id_));
    flags.push_back(
        {"--dimension", &dimension_, "The number of coordinates", "N"});
    flags.push_back({"--names", &names_, "The names of the experts or features",
                     "A,B,..."});
    flags.push_back({"--named-features", &named_features_,
                     "A linear model that takes any features by name: numbers, "
                     "categories and missing values"});
    flags.push_back({"--intercept", &intercept_,
                     "With --named-features: add an intercept"});
    flags.push_back(
        {"--classes", &classes_,
         "The labels of a classifier, which then predicts their probabilities",
         "A,B,..."});
    flags.push_back(
        {"--minimizer", &minimizer_, "Keep the answers of `oco solution`"});
    flags.push_back(
        {"--open-existing", &open_existing_,
         "Succeed if the learner exists, and agrees with every option given"});
    flags.push_back(RequestIdFlag(&request_id_));
    flags.push_back(JsonFlag(&json_));
    spec_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const v1::LearnerSpec spec, FullSpec());
    OCO_ASSIGN_OR_RETURN(const client::Client client,
                         connection_.ConnectToCreate());
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         open_existing_
                             ? client.OpenOrCreate(id_, spec)
                             : client.Create(id_, spec, request_id_));
    Table table;
    table.Add({open_existing_ ? "learner" : "created", id_});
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
    ReplaceList(names_, *spec.mutable_names());
    ReplaceList(classes_, *spec.mutable_classes());
    if (named_features_) spec.mutable_named_features();
    if (intercept_) {
      if (!spec.has_named_features()) {
        return Invalid(
            "--intercept goes only with --named-features; otherwise give each "
            "row a feature that is 1");
      }
      spec.mutable_named_features()->set_intercept(true);
    }
    if (!spec.has_domain() &&
        (spec.has_named_features() || !spec.classes().empty())) {
      spec.mutable_domain()->mutable_unconstrained();
    }
    if (minimizer_) spec.mutable_minimizer();
    if (!spec.has_domain()) {
      return absl::InvalidArgumentError(
          "give a --domain: simplex to blend experts, unconstrained for a "
          "linear model, or another of `oco create --help`");
    }
    if (spec.dimension() == 0 && spec.names().empty() &&
        !spec.has_named_features()) {
      return absl::InvalidArgumentError(
          "give a --dimension of at least 1, or --names, or --named-features");
    }
    return spec;
  }

  std::string id_;
  std::optional<int64_t> dimension_;
  std::string names_;
  bool named_features_ = false;
  bool intercept_ = false;
  std::string classes_;
  bool open_existing_ = false;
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
