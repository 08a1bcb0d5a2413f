#include <filesystem>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/options/spec_options.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/output/print.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/replay/file_options.h"
#include "client/cli/replay/player.h"
#include "client/cli/replay/resume.h"
#include "client/cli/replay/value_checks.h"
#include "client/cli/report/results.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// Above this, a solve that must read the rows again and again takes far longer
// than playing them did.
constexpr int64_t kMostRowsSolvedUnasked = 250'000;

class ReplayCommand final : public Command {
 public:
  Usage usage() const override {
    return {"replay",
            "Play a CSV or LIBSVM file, and report the regret",
            {"oco replay examples/data/forecasts.csv",
             "oco replay examples/data/forecasts.csv --loss absolute --delay 2 "
             "--output rounds.csv --report page.html"},
            "A CSV file's columns are experts to blend, with squared loss. A "
            "LIBSVM file's are the features of a linear model, as are a CSV "
            "file's with a logistic or hinge loss. What is assumed is said on "
            "standard error. Without --server or --learner, a private server "
            "is started and stopped."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({"FILE", &path_, "Plain or gzip; - is standard input", "",
                     /*required=*/true});
    flags.push_back({"--block", &timing_.block,
                     "Play this many rows with each decision", "ROWS"});
    flags.push_back({"--delay", &timing_.delay,
                     "Decide this many more rows before an outcome is learnt",
                     "ROWS"});
    flags.push_back({"--intercept", &intercept_, "Add a feature that is 1"});
    flags.push_back(
        {"--ratios", &ratios_,
         "The values are price ratios, even if they look like prices"});
    flags.push_back({"--learner", &learner_id_,
                     "Play into this learner, which is created if need be and "
                     "kept. Run again, the replay resumes",
                     "ID"});
    flags.push_back(
        {"--append", &append_, "Let --learner have rounds from other files"});
    flags.push_back({"--output", &output_path_,
                     "Write each round's prediction and weights as CSV",
                     "FILE"});
    flags.push_back({"--report", &report_path_, "Write an HTML page", "FILE"});
    solve_.Declare(flags);
    flags.push_back(JsonFlag(&json_));
    file_.Declare(flags);
    loss_.Declare(flags);
    spec_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_RETURN_IF_ERROR(CheckOptions());
    OCO_ASSIGN_OR_RETURN(v1::LearnerSpec spec, spec_.Spec());
    if (!learner_id_.empty()) OCO_RETURN_IF_ERROR(FindLearner(spec));
    OCO_ASSIGN_OR_RETURN(files::Dataset dataset, OpenDataset(spec));
    OCO_ASSIGN_OR_RETURN(const replay::Plan plan, MakePlan(dataset, spec));
    OCO_RETURN_IF_ERROR(OpenResultFiles(dataset, plan));

    if (!session_) {
      OCO_ASSIGN_OR_RETURN(session_, connection_.ConnectOrStart());
    }
    const bool named = !learner_id_.empty();
    if (!learner_) {
      OCO_ASSIGN_OR_RETURN(
          learner_,
          session_->client.Create(
              named ? learner_id_ : "replay-" + client::NewId(), plan.spec()));
    }
    absl::Status status = Play(dataset, plan);
    if (status.ok()) status = Report(dataset, plan);
    if (!named && !session_->private_server && !absl::IsUnavailable(status)) {
      status.Update(learner_->Delete());
    }
    return status;
  }

 private:
  absl::Status CheckOptions() const {
    const char* cause = nullptr;
    if (timing_.block < 1) {
      cause = "--block must be at least 1";
    } else if (timing_.delay < 0) {
      cause = "--delay must not be negative";
    } else if (append_ && learner_id_.empty()) {
      cause = "--append goes only with --learner";
    } else if (path_ != "-" && (IsSameFile(path_, output_path_) ||
                                IsSameFile(path_, report_path_))) {
      cause = "--output and --report must not replace the file that is played";
    } else if (IsSameFile(output_path_, report_path_)) {
      cause = "--output and --report must name different files";
    } else if (json_ && PrintsAFile()) {
      cause = "--json and a file named - cannot share standard output";
    }
    return cause ? absl::InvalidArgumentError(cause) : solve_.Check();
  }

  bool PrintsAFile() const {
    return output_path_ == "-" || report_path_ == "-";
  }

  // If the learner exists, its spec becomes the one that the file must fit.
  absl::Status FindLearner(v1::LearnerSpec& spec) {
    OCO_ASSIGN_OR_RETURN(
        client::Client client,
        connection_.Connect(ConnectionOptions::RetryTime::kLong));
    absl::StatusOr<client::Learner> found = client.Open(learner_id_);
    session_ = Session{.client = std::move(client)};
    if (absl::IsNotFound(found.status())) return absl::OkStatus();
    OCO_ASSIGN_OR_RETURN(learner_, std::move(found));
    OCO_RETURN_IF_ERROR(replay::CheckSameSpec(spec, *learner_));
    spec = learner_->info().spec();
    return absl::OkStatus();
  }

  absl::StatusOr<files::Dataset> OpenDataset(const v1::LearnerSpec& spec) {
    OCO_ASSIGN_OR_RETURN(const v1::Losses losses, loss_.EmptyLosses("squared"));
    OCO_ASSIGN_OR_RETURN(files::ReadOptions options, file_.Get());
    options.wants_target = replay::TakesTargets(losses);
    options.allow_gaps = replay::AllowsGaps(spec, losses);
    if (!options.wants_target && !options.target.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("--loss ", LossName(losses),
                       " takes no --target; --exclude leaves a column out"));
    }
    if ((options.prices || ratios_) &&
        (options.prices == ratios_ || !replay::IsLogWealth(losses))) {
      return absl::InvalidArgumentError(
          "give --prices or --ratios, not both, and only with --loss "
          "log-wealth");
    }
    // The dataset goes on reporting its passes after this bar has finished.
    const auto bar = std::make_shared<ProgressBar>("Checking");
    const absl::Cleanup finish = [&bar] { bar->Finish(); };
    OCO_ASSIGN_OR_RETURN(
        files::Dataset dataset,
        files::Dataset::Open(
            path_, options, [bar](double fraction) { bar->Update(fraction); }));
    OCO_RETURN_IF_ERROR(
        replay::CheckValues(dataset, losses, ratios_ || options.prices));
    if (append_ && !loss_.named() &&
        dataset.schema().format == files::Format::kLibsvm) {
      return absl::InvalidArgumentError(
          "--append of a LIBSVM file needs --loss, since each file's labels "
          "could suggest another");
    }
    if (options.skip_incomplete && timing_.block > 1) {
      Remark(
          "--block counts the rows that are played, so a row that is left "
          "out shifts every later block.");
    }
    return dataset;
  }

  absl::StatusOr<replay::Plan> MakePlan(const files::Dataset& dataset,
                                        const v1::LearnerSpec& spec) {
    for (const std::string& note : dataset.schema().notes) Remark(note);
    OCO_ASSIGN_OR_RETURN(const v1::Losses losses,
                         loss_.EmptyLosses(replay::DefaultLoss(dataset)));
    OCO_ASSIGN_OR_RETURN(replay::Plan plan,
                         replay::Plan::Make(dataset, spec, losses, intercept_));
    for (const std::string& note : plan.notes()) Remark(note);
    const bool bare = plan.spec().domain().has_unconstrained() &&
                      replay::TakesTargets(losses) && !intercept_;
    Remark(absl::StrCat("Rows: ", dataset.survey().rows,
                        ". Loss: ", LossName(losses),
                        ". Domain: ", FormatChoice(plan.spec().domain()),
                        bare ? ", with no --intercept." : "."));

    const bool folds = losses.has_linear() || LossName(losses) == "squared";
    if (!folds && dataset.survey().rows > kMostRowsSolvedUnasked) {
      solve_.SkipByDefault(absl::StrCat("because the file has more than ",
                                        kMostRowsSolvedUnasked, " rows"));
    }
    return plan;
  }

  // Before any round, so that a bad path does not waste the play.
  absl::Status OpenResultFiles(const files::Dataset& dataset,
                               const replay::Plan& plan) {
    constexpr auto kReplace = AtomicFile::Existing::kReplace;
    if (!report_path_.empty()) {
      OCO_ASSIGN_OR_RETURN(page_file_,
                           AtomicFile::Create(report_path_, kReplace));
    }
    if (output_path_.empty()) return absl::OkStatus();
    OCO_ASSIGN_OR_RETURN(auto file, AtomicFile::Create(output_path_, kReplace));
    OCO_ASSIGN_OR_RETURN(output_, replay::RoundWriter::Create(
                                      std::move(file), dataset.schema(), plan));
    if (output_->weights() == 0) {
      Remark(
          absl::StrCat("--output leaves the weights out: there are more than ",
                       replay::RoundWriter::kMostWeights, "."));
    }
    return absl::OkStatus();
  }

  absl::Status Play(files::Dataset& dataset, const replay::Plan& plan) {
    replay::Position start = {.writer_id = client::NewId()};
    if (!learner_id_.empty()) {
      OCO_ASSIGN_OR_RETURN(start, replay::FindPosition(dataset, plan, timing_,
                                                       *learner_, append_));
    }
    if (start.rows > 0) {
      if (std::error_code ignored;
          std::filesystem::is_regular_file(output_path_, ignored)) {
        return absl::FailedPreconditionError(absl::StrCat(
            output_path_, " exists, and its replacement would lack the ",
            start.rows, " rows played before; give another --output"));
      }
      Remark(absl::StrCat("Resuming: ", learner_id_, " already has ",
                          start.rows, " of these rows."));
    }
    OCO_RETURN_IF_ERROR(replay::Play(dataset, plan, timing_, *learner_, start,
                                     output_ ? &*output_ : nullptr));
    return output_ ? output_->Commit() : absl::OkStatus();
  }

  absl::Status Report(const files::Dataset& dataset, const replay::Plan& plan) {
    OCO_ASSIGN_OR_RETURN(report::Run run,
                         solve_.Fetch(*learner_, page_file_ != nullptr));
    const v1::Losses& losses = plan.losses();
    if (json_) {
      PrintJson(run.report);
    } else if (!PrintsAFile()) {
      const bool wealth =
          replay::IsLogWealth(losses) && losses.l1() == 0 && losses.l2() == 0;
      Print(report::Summary(run, wealth));
    }
    if (page_file_ == nullptr) return absl::OkStatus();
    report::Page page = {
        .title = std::filesystem::path(dataset.name()).filename(),
        .subtitle = absl::StrCat("Replayed with ", LossName(losses), " loss")};
    if (timing_.block > 1) {
      absl::StrAppend(&page.subtitle, ", in blocks of ", timing_.block);
    }
    if (timing_.delay > 0) {
      absl::StrAppend(&page.subtitle, ", with a delay of ", timing_.delay);
    }
    page.subtitle += ".";
    page.runs.push_back(std::move(run));
    OCO_RETURN_IF_ERROR(page_file_->Write(report::Render(page)));
    return page_file_->Commit();
  }

  std::string path_;
  replay::Timing timing_;
  bool intercept_ = false;
  bool ratios_ = false;
  std::string learner_id_;
  bool append_ = false;
  std::string output_path_;
  std::string report_path_;
  bool json_ = false;
  report::SolveOption solve_;
  replay::FileOptions file_;
  LossOptions loss_;
  SpecOptions spec_;
  ConnectionOptions connection_;

  std::optional<Session> session_;
  std::optional<client::Learner> learner_;
  std::optional<replay::RoundWriter> output_;
  std::unique_ptr<AtomicFile> page_file_;
};

}  // namespace

std::unique_ptr<Command> MakeReplayCommand() {
  return std::make_unique<ReplayCommand>();
}

}  // namespace oco::cli
