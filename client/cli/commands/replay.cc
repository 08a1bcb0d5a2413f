#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/connection.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/options/spec_options.h"
#include "client/cli/output/print.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/replay/checks/order_checks.h"
#include "client/cli/replay/checks/same_spec.h"
#include "client/cli/replay/checks/value_checks.h"
#include "client/cli/replay/file_options.h"
#include "client/cli/replay/play/player.h"
#include "client/cli/replay/play/resume.h"
#include "client/cli/replay/results/outputs.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

class ReplayCommand final : public Command {
 public:
  Usage usage() const override {
    return {"replay",
            "Play a CSV or LIBSVM file, and report the scores and the regret",
            {"oco replay examples/data/forecasts.csv",
             "oco replay examples/data/forecasts.csv --loss absolute --delay 2 "
             "--output rounds.csv --report page.html"},
            "Each row is one round. A CSV file's columns are blended as "
            "forecasts of its target, unless the target holds classes or the "
            "columns are unlike it. They are then the features of a linear "
            "model, as a LIBSVM file's are. What is assumed is said on "
            "standard error. For dated forecasts of several series or "
            "horizons, use `oco blend`."};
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
    flags.push_back(
        {"--as-is", &resume_.as_is,
         "Play the rows as they stand, whatever their dates and series"});
    flags.push_back({"--learner", &learner_id_,
                     "Play into this learner, which is created if need be and "
                     "kept. Run again, the replay resumes. With --by, the "
                     "learners are ID/KEY",
                     "ID"});
    flags.push_back({"--append", &resume_.append,
                     "Add another file's rows to --learner, or the rows that "
                     "its file has gained"});
    outputs_.Declare(flags);
    file_.Declare(flags);
    loss_.Declare(flags);
    spec_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_RETURN_IF_ERROR(CheckOptions());
    OCO_ASSIGN_OR_RETURN(v1::LearnerSpec spec, spec_.Spec());
    OCO_ASSIGN_OR_RETURN(files::ReadOptions options, file_.Get());
    const bool fleet = !options.by.empty();
    if (fleet && !timing_.immediate()) {
      return Invalid(
          "--by takes no --block or --delay; `oco blend` gives several series "
          "their true timing");
    }
    if (!learner_id_.empty()) OCO_RETURN_IF_ERROR(FindLearner(fleet, spec));
    OCO_RETURN_IF_ERROR(CompleteReadOptions(spec, options));
    OCO_ASSIGN_OR_RETURN(dataset_, OpenDataset(options));
    OCO_ASSIGN_OR_RETURN(plan_, MakePlan(spec, options));
    OCO_RETURN_IF_ERROR(outputs_.Open(*dataset_, *plan_, timing_));

    if (!session_) {
      OCO_ASSIGN_OR_RETURN(session_, connection_.ConnectOrStart());
    }
    return fleet ? RunFleet() : RunLearner();
  }

 private:
  absl::Status CheckOptions() const {
    if (timing_.block < 1) return Invalid("--block must be at least 1");
    if (timing_.delay < 0) return Invalid("--delay must not be negative");
    if (resume_.append && learner_id_.empty()) {
      return Invalid("--append goes only with --learner");
    }
    return outputs_.Check(path_);
  }

  // If the learner exists, the file must fit its spec, and its loss is the
  // default. A fleet's first learner stands for all of them.
  absl::Status FindLearner(bool fleet, v1::LearnerSpec& spec) {
    OCO_ASSIGN_OR_RETURN(
        client::Client client,
        connection_.ConnectToCreate(ConnectionOptions::RetryTime::kLong));
    session_ = Session{.client = std::move(client)};
    std::string id = learner_id_;
    if (fleet) {
      if (!learner_id_.ends_with('/')) learner_id_ += '/';
      v1::ListLearnersRequest request;
      request.set_prefix(learner_id_);
      request.set_page_size(1);
      OCO_ASSIGN_OR_RETURN(const v1::ListLearnersResponse first,
                           session_->client.List(request));
      if (first.learners().empty()) return absl::OkStatus();
      id = first.learners(0).learner_id();
    }
    absl::StatusOr<client::Learner> found = session_->client.Open(id);
    if (absl::IsNotFound(found.status())) return absl::OkStatus();
    OCO_ASSIGN_OR_RETURN(learner_, std::move(found));
    OCO_RETURN_IF_ERROR(replay::CheckSameSpec(spec, *learner_));
    spec = learner_->info().spec();
    // Each learner of a fleet grows to a dimension of its own.
    if (spec.has_named_features()) spec.clear_dimension();
    loss_.DefaultTo(learner_->info());
    return absl::OkStatus();
  }

  // Until the file is read, the loss is taken to be squared unless an option
  // says otherwise. The file can only change it to a classifier's.
  absl::Status CompleteReadOptions(const v1::LearnerSpec& spec,
                                   files::ReadOptions& options) {
    if (options.prices || ratios_) loss_.DefaultTo("log-wealth");
    if (!spec.classes().empty()) loss_.DefaultTo("softmax");
    OCO_ASSIGN_OR_RETURN(const v1::Losses losses, loss_.EmptyLosses("squared"));
    options.inputs = replay::InputsFor(spec, losses);
    options.detect_classes = !loss_.named();
    options.wants_target = replay::TakesTargets(losses);
    options.allow_gaps =
        replay::AllowsSleepers(replay::DomainFor(spec, losses, false));
    // A row that is left out would shift the blocks, so there it gets weight 0.
    options.skip_zero_targets =
        replay::IsPercentage(losses) && timing_.immediate();
    if (!options.wants_target && !options.target.empty()) {
      return Invalid("--loss ", LossName(losses),
                     " takes no --target; --exclude leaves a column out");
    }
    if ((options.prices || ratios_) &&
        (options.prices == ratios_ || !replay::IsLogWealth(losses))) {
      return Invalid(
          "give --prices or --ratios, not both, and only with --loss "
          "log-wealth");
    }
    if (!options.categories.empty() &&
        options.inputs != files::Inputs::kFeatures &&
        options.inputs != files::Inputs::kDetect) {
      return Invalid(
          "--categories needs a target and features by name: give no "
          "--algorithm, and no --domain but unconstrained");
    }
    return absl::OkStatus();
  }

  absl::StatusOr<files::Dataset> OpenDataset(
      const files::ReadOptions& options) const {
    // The dataset goes on reporting its passes after this bar has finished.
    const auto bar = std::make_shared<ProgressBar>("Checking");
    const absl::Cleanup finish = [&bar] { bar->Finish(); };
    OCO_ASSIGN_OR_RETURN(
        files::Dataset dataset,
        files::Dataset::Open(
            path_, options, [bar](double fraction) { bar->Update(fraction); }));
    OCO_ASSIGN_OR_RETURN(const v1::Losses losses, loss_.EmptyLosses("squared"));
    OCO_RETURN_IF_ERROR(
        replay::CheckValues(dataset, losses, ratios_ || options.prices));
    if (resume_.append && !loss_.named() &&
        dataset.schema().format == files::Format::kLibsvm) {
      return Invalid(
          "--append of a LIBSVM file needs --loss, since each file's labels "
          "could suggest another");
    }
    return dataset;
  }

  absl::StatusOr<replay::Plan> MakePlan(
      const v1::LearnerSpec& spec, const files::ReadOptions& options) const {
    const files::Dataset& dataset = *dataset_;
    for (const std::string& note : dataset.schema().notes) Remark(note);
    if (options.skip_incomplete && timing_.block > 1) {
      Remark(
          "--block counts the rows that are played, so a row that is left "
          "out shifts every later block.");
    }
    if (!loss_.named() && replay::CouldBeManyClasses(dataset)) {
      Remark(
          "Warning: the labels are a few whole numbers, and are taken as "
          "quantities. If they are classes, give --loss softmax.");
    }
    OCO_ASSIGN_OR_RETURN(const v1::Losses losses,
                         loss_.EmptyLosses(replay::DefaultLoss(dataset)));
    // Whoever asks for a linear model says whether it has an intercept. One
    // that the file chose always has.
    const bool detected = options.inputs == files::Inputs::kDetect &&
                          dataset.schema().inputs == files::Inputs::kFeatures;
    OCO_ASSIGN_OR_RETURN(
        replay::Plan plan,
        replay::Plan::Make(dataset, spec, losses, intercept_ || detected));
    if (!resume_.as_is) {
      OCO_RETURN_IF_ERROR(replay::CheckOrder(dataset, plan, timing_));
    }
    for (const std::string& note : plan.notes()) Remark(note);
    const bool bare = plan.spec().domain().has_unconstrained() &&
                      replay::TakesTargets(losses) && !plan.intercept();
    Remark(absl::StrCat("Rows: ", dataset.survey().rows, ". Loss: ",
                        losses.has_prediction()
                            ? DescribeLoss(losses.prediction())
                            : LossName(losses),
                        ". Domain: ", FormatChoice(plan.spec().domain()),
                        bare ? ", with no --intercept." : "."));
    return plan;
  }

  absl::Status RunLearner() {
    if (!learner_) {
      OCO_ASSIGN_OR_RETURN(
          learner_,
          session_->client.Create(
              learner_id_.empty() ? "replay-" + client::NewId() : learner_id_,
              plan_->spec()));
    }
    absl::Status status = Play();
    if (status.ok()) status = outputs_.Finish(*learner_);
    if (MustCleanUp(status)) status.Update(learner_->Delete());
    return status;
  }

  absl::Status RunFleet() {
    OCO_ASSIGN_OR_RETURN(replay::FleetPlayer fleet,
                         replay::FleetPlayer::Create(
                             *dataset_, *plan_, session_->client, learner_id_));
    if (!learner_id_.empty()) {
      OCO_ASSIGN_OR_RETURN(const int64_t played, fleet.Resume(resume_));
      OCO_RETURN_IF_ERROR(AnnounceResuming(played));
    }
    absl::Status status = fleet.Play(outputs_.sinks());
    if (status.ok()) status = outputs_.Finish(fleet, session_->client);
    if (MustCleanUp(status)) status.Update(fleet.DeleteLearners());
    return status;
  }

  bool MustCleanUp(const absl::Status& outcome) const {
    return learner_id_.empty() && !session_->private_server &&
           !absl::IsUnavailable(outcome);
  }

  absl::Status AnnounceResuming(int64_t played) const {
    if (played == 0) return absl::OkStatus();
    OCO_RETURN_IF_ERROR(outputs_.CheckResumable(played));
    Remark(absl::StrCat("Resuming: ", learner_id_, " already has ", played,
                        " of these rows."));
    return absl::OkStatus();
  }

  absl::Status Play() {
    std::vector<replay::Segment> segments = {{.writer_id = client::NewId()}};
    if (!learner_id_.empty()) {
      OCO_ASSIGN_OR_RETURN(
          segments,
          replay::FindSegments(*dataset_, *plan_, timing_, *learner_, resume_));
    }
    OCO_RETURN_IF_ERROR(AnnounceResuming(segments.front().rows.begin));
    for (const replay::Segment& segment : segments) {
      OCO_RETURN_IF_ERROR(replay::Play(*dataset_, *plan_, timing_, *learner_,
                                       segment, outputs_.sinks()));
    }
    return absl::OkStatus();
  }

  std::string path_;
  replay::Timing timing_;
  bool intercept_ = false;
  bool ratios_ = false;
  std::string learner_id_;
  replay::ResumeOptions resume_;
  replay::FileOptions file_;
  LossOptions loss_;
  SpecOptions spec_;
  ConnectionOptions connection_;

  std::optional<Session> session_;
  std::optional<client::Learner> learner_;
  std::optional<files::Dataset> dataset_;
  std::optional<replay::Plan> plan_;
  replay::Outputs outputs_;
};

}  // namespace

std::unique_ptr<Command> MakeReplayCommand() {
  return std::make_unique<ReplayCommand>();
}

}  // namespace oco::cli
