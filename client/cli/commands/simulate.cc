#include <utility>

#include "adversaries/kinds.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/options/spec_options.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/output/print.h"
#include "client/cli/simulation/results.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// Opened before the play, so that a bad path does not waste it. Null for none.
absl::StatusOr<std::unique_ptr<AtomicFile>> OpenResultFile(
    const std::string& path) {
  if (path.empty()) return nullptr;
  return AtomicFile::Create(path, AtomicFile::Existing::kReplace);
}

absl::Status FinishResultFile(AtomicFile& file, const std::string& contents) {
  OCO_RETURN_IF_ERROR(file.Write(contents));
  return file.Commit();
}

class SimulateCommand final : public Command {
 public:
  Usage usage() const override {
    return {"simulate",
            "Play learners against an adversary",
            {"oco simulate --list",
             "oco simulate random-signs --algorithm ogd --algorithm hedge",
             "oco simulate fixed-quadratic --condition 1000",
             "oco simulate switching-experts --algorithm hedge --algorithm "
             "fixed-share --report page.html"},
            "Repeat --algorithm to compare several, each in a game of its own "
            "with the same seed. Without --server, a private server is started "
            "and stopped."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({"ADVERSARY", &name_, "One of those that --list shows"});
    flags.push_back({"--list", &list_, "Describe the adversaries"});
    flags.push_back({"--rounds", &rounds_, "The rounds to play", "N"});
    flags.push_back({"--seed", &seed_, "Seeds the adversary", "N"});
    flags.push_back({"--dimension", &dimension_,
                     "The number of coordinates, if not the adversary's own",
                     "N"});
    flags.push_back({"--condition", &condition_,
                     "The condition number of fixed-quadratic, if not 100",
                     "K"});
    flags.push_back({"--learner", &learner_id_,
                     "Keep the learner on the server, under this id. Several "
                     "become ID-1, ID-2 and so on",
                     "ID"});
    flags.push_back({"--csv", &csv_path_, "Write the curves as CSV", "FILE"});
    flags.push_back({"--report", &report_path_, "Write an HTML page", "FILE"});
    solve_.Declare(flags);
    flags.push_back(JsonFlag(&json_));
    spec_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    if (list_) {
      Print(json_ ? AdversariesJson() : AdversariesText());
      return absl::OkStatus();
    }
    OCO_RETURN_IF_ERROR(CheckOptions());
    OCO_ASSIGN_OR_RETURN(kind_, adversaries::FindKind(name_));
    OCO_ASSIGN_OR_RETURN(std::vector<Match> matches, SetUpMatches());
    OCO_ASSIGN_OR_RETURN(const auto csv, OpenResultFile(csv_path_));
    OCO_ASSIGN_OR_RETURN(const auto page, OpenResultFile(report_path_));
    OCO_ASSIGN_OR_RETURN(const Session session, connection_.ConnectOrStart());

    // All are created first, so that a refusal comes before any play.
    Simulation simulation = {name_, rounds_, seed_};
    absl::Status status = CreateLearners(session.client, matches);
    const bool keep = status.ok() && !learner_id_.empty();
    if (status.ok()) status = Play(matches, simulation);
    if (!keep && !absl::IsUnavailable(status)) DeleteLearners(matches);
    OCO_RETURN_IF_ERROR(status);

    if (csv_path_ != "-" && report_path_ != "-") {
      Print(json_ ? SimulationJson(simulation) : SimulationText(simulation));
    }
    if (csv) status = FinishResultFile(*csv, SimulationCsv(simulation));
    if (page) {
      status.Update(
          FinishResultFile(*page, report::Render(SimulationPage(simulation))));
    }
    return status;
  }

 private:
  absl::Status CheckOptions() const {
    if (name_.empty()) {
      return absl::InvalidArgumentError(
          "name an adversary; `oco simulate --list` describes them");
    }
    if (!learner_id_.empty() && !connection_.has_server()) {
      return absl::InvalidArgumentError(
          "--learner needs --server or --data-dir: a private server keeps "
          "nothing");
    }
    if (IsSameFile(csv_path_, report_path_)) {
      return absl::InvalidArgumentError(
          "--csv and --report must name different files");
    }
    if (dimension_ == 0) {
      return absl::InvalidArgumentError("--dimension must be at least 1");
    }
    OCO_RETURN_IF_ERROR(solve_.Check());
    return ToCount("--dimension", dimension_.value_or(0)).status();
  }

  absl::StatusOr<std::vector<Match>> SetUpMatches() const {
    OCO_ASSIGN_OR_RETURN(std::vector<v1::LearnerSpec> specs, spec_.Specs());
    if (condition_ && !kind_.takes_condition) {
      return absl::InvalidArgumentError(absl::StrCat(
          kind_.name, " takes no --condition; fixed-quadratic does"));
    }
    adversaries::Settings settings = {static_cast<uint64_t>(seed_), rounds_};
    if (condition_) settings.condition = *condition_;
    if (kind_.algorithms != nullptr && !specs[0].has_algorithm()) {
      const v1::LearnerSpec common = std::move(specs[0]);
      specs.clear();
      for (const v1::Algorithm& algorithm : kind_.algorithms(settings)) {
        *specs.emplace_back(common).mutable_algorithm() = algorithm;
      }
    }
    std::vector<Match> matches;
    for (v1::LearnerSpec& spec : specs) {
      if (dimension_) spec.set_dimension(*dimension_);
      OCO_ASSIGN_OR_RETURN(matches.emplace_back().game,
                           adversaries::SetUp(kind_, spec, settings));
    }
    return matches;
  }

  absl::Status CreateLearners(const client::Client& client,
                              std::vector<Match>& matches) const {
    const std::string stem =
        learner_id_.empty() ? "simulate-" + client::NewId() : learner_id_;
    const bool several = matches.size() * kind_.players > 1;
    int created = 0;
    for (Match& match : matches) {
      for (int player = 0; player < kind_.players; ++player) {
        const std::string id =
            several ? absl::StrCat(stem, "-", ++created) : stem;
        OCO_ASSIGN_OR_RETURN(client::Learner learner,
                             client.Create(id, match.game.spec));
        match.learners.push_back(std::move(learner));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Play(std::vector<Match>& matches, Simulation& simulation) const {
    for (Match& match : matches) {
      match.for_page = !report_path_.empty();
      OCO_ASSIGN_OR_RETURN(simulation.matches.emplace_back(),
                           PlayMatch(kind_, rounds_, solve_, match));
    }
    return absl::OkStatus();
  }

  static void DeleteLearners(const std::vector<Match>& matches) {
    for (const Match& match : matches) {
      for (const client::Learner& learner : match.learners) {
        if (const absl::Status status = learner.Delete(); !status.ok()) {
          Remark(absl::StrCat(learner.id(),
                              " is left on the server: ", status.message()));
        }
      }
    }
  }

  std::string name_;
  bool list_ = false;
  int64_t rounds_ = 1000;
  int64_t seed_ = 1;
  std::optional<int64_t> dimension_;
  std::optional<double> condition_;
  std::string learner_id_;
  std::string csv_path_;
  std::string report_path_;
  bool json_ = false;
  report::SolveOption solve_;
  SpecOptions spec_;
  ConnectionOptions connection_;
  adversaries::Kind kind_;
};

}  // namespace

std::unique_ptr<Command> MakeSimulateCommand() {
  return std::make_unique<SimulateCommand>();
}

}  // namespace oco::cli
