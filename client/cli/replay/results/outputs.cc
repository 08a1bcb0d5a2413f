#include "client/cli/replay/results/outputs.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/print.h"
#include "client/cli/replay/results/class_scorer.h"
#include "client/cli/replay/results/fleet_results.h"
#include "client/cli/replay/results/regression_scorer.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// Above this, a solve that must read the rows again and again takes far longer
// than playing them did.
constexpr int64_t kMostRowsSolvedUnasked = 250'000;
constexpr size_t kNamedWeightsShown = 10;
// As many as a chart has distinct lines for.
constexpr size_t kKeysDrawn = 12;

class WeightAverager final : public Scorer {
 public:
  WeightAverager(int64_t rounds, int dimension) : means_(rounds, dimension) {}

  bool needs_weights() const override { return true; }
  absl::Status Add(const files::Batch& /*batch*/,
                   const v1::RevealResponse& reply) override {
    means_.Add(reply);
    return absl::OkStatus();
  }
  void Report(report::Run& run) const override {
    run.mean_weights = means_.stretches();
  }

 private:
  report::MeanWeights means_;
};

// The server knows names only by their hashes, so they come from the file. Of
// two classes only the difference matters: it is the log-odds of the second.
absl::Status FetchNamedWeights(const files::Dataset& dataset,
                               const client::Learner& learner,
                               report::Run& run) {
  v1::DecideRequest request;
  auto& names = *request.mutable_weight_names();
  if (run.spec.named_features().intercept()) names.Add("(intercept)");
  names.Add(dataset.schema().names.begin(), dataset.schema().names.end());
  names.Add(dataset.survey().levels.begin(), dataset.survey().levels.end());
  OCO_ASSIGN_OR_RETURN(const v1::Decision decision, learner.Decide(request));
  const auto& weights = decision.weights();
  const int classes = run.spec.classes_size();
  for (int i = classes == 2 ? names.size() : 0; i < weights.size(); ++i) {
    const std::string& name = names[i % names.size()];
    run.named_weights.emplace_back(
        classes > 2 ? run.spec.classes(i / names.size()) + ":" + name : name,
        weights[i] - (classes == 2 ? weights[i - names.size()] : 0));
  }
  std::ranges::stable_sort(
      run.named_weights, std::greater(),
      [](const auto& named) { return std::abs(named.second); });
  run.named_weights.resize(
      std::min(run.named_weights.size(), kNamedWeightsShown));
  return absl::OkStatus();
}

}  // namespace

void Outputs::Declare(cli::Flags& flags) {
  flags.push_back({"--output", &output_path_,
                   "Write each round's prediction and weights as CSV", "FILE"});
  flags.push_back({"--report", &report_path_, "Write an HTML page", "FILE"});
  solve_.Declare(flags);
  flags.push_back(cli::JsonFlag(&json_));
}

absl::Status Outputs::Check(const std::string& input_path) const {
  using cli::IsSameFile;
  if (input_path != "-" && (IsSameFile(input_path, output_path_) ||
                            IsSameFile(input_path, report_path_))) {
    return Invalid(
        "--output and --report must not replace the file that is played");
  }
  if (IsSameFile(output_path_, report_path_)) {
    return Invalid("--output and --report must name different files");
  }
  if (json_ && PrintsAFile()) {
    return Invalid("--json and a file named - cannot share standard output");
  }
  return solve_.Check();
}

absl::Status Outputs::Open(const files::Dataset& dataset, const Plan& plan,
                           Timing timing) {
  dataset_ = &dataset;
  plan_ = &plan;
  timing_ = timing;
  const v1::Losses& losses = plan.losses();
  const v1::LearnerSpec& spec = plan.spec();
  const int64_t rows = dataset.survey().rows;
  const bool one_pass =
      losses.has_linear() || cli::LossName(losses) == "squared";
  if (!one_pass && rows > kMostRowsSolvedUnasked) {
    solve_.SkipByDefault(absl::StrCat("because the file has more than ",
                                      kMostRowsSolvedUnasked, " rows"));
  }
  if (Classifies(losses)) {
    scorers_.push_back(std::make_unique<ClassScorer>(plan));
  } else if (TakesTargets(losses)) {
    scorers_.push_back(std::make_unique<RegressionScorer>(
        losses.prediction(),
        dataset.schema().inputs == files::Inputs::kForecasts));
  }

  const bool has_weights =
      !spec.has_named_features() && dataset.schema().key_name.empty();
  constexpr auto kReplace = cli::AtomicFile::Existing::kReplace;
  if (!report_path_.empty()) {
    OCO_ASSIGN_OR_RETURN(page_file_,
                         cli::AtomicFile::Create(report_path_, kReplace));
    // A block's weights come in one reply, which must stay small.
    if (has_weights &&
        report::MeanWeights::IsWorthwhile(rows, spec.dimension()) &&
        timing.block <= files::BatchSize().values / spec.dimension()) {
      scorers_.push_back(
          std::make_unique<WeightAverager>(rows, spec.dimension()));
    }
  }
  if (output_path_.empty()) return absl::OkStatus();
  OCO_ASSIGN_OR_RETURN(auto file,
                       cli::AtomicFile::Create(output_path_, kReplace));
  OCO_ASSIGN_OR_RETURN(
      RoundWriter writer,
      RoundWriter::Create(std::move(file), dataset.schema(), plan));
  output_ = std::make_unique<RoundWriter>(std::move(writer));
  if (!output_->needs_weights() && has_weights) {
    cli::Remark(
        absl::StrCat("--output leaves the weights out: there are more than ",
                     RoundWriter::kMostWeights, "."));
  }
  return absl::OkStatus();
}

std::vector<RoundSink*> Outputs::sinks() const {
  std::vector<RoundSink*> all;
  if (output_ != nullptr) all.push_back(output_.get());
  for (const auto& scorer : scorers_) all.push_back(scorer.get());
  return all;
}

absl::Status Outputs::CheckResumable(int64_t rows_played) const {
  if (std::error_code ignored;
      !std::filesystem::is_regular_file(output_path_, ignored)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat(output_path_, " exists, and its replacement would lack the ",
                   rows_played, " rows played before; give another --output"));
}

absl::Status Outputs::Finish(const client::Learner& learner) {
  if (output_ != nullptr) OCO_RETURN_IF_ERROR(output_->Commit());
  OCO_ASSIGN_OR_RETURN(report::Run run,
                       solve_.Fetch(learner, page_file_ != nullptr));
  for (const auto& scorer : scorers_) scorer->Report(run);
  if (run.spec.has_named_features()) {
    OCO_RETURN_IF_ERROR(FetchNamedWeights(*dataset_, learner, run));
  }
  const v1::Losses& losses = plan_->losses();
  if (json_) {
    cli::Print(report::SummaryJson(run));
  } else if (!PrintsAFile()) {
    const bool wealth =
        IsLogWealth(losses) && losses.l1() == 0 && losses.l2() == 0;
    cli::Print(report::Summary(run, wealth));
  }
  return page_file_ == nullptr ? absl::OkStatus() : WritePage({run});
}

absl::Status Outputs::Finish(const FleetPlayer& fleet,
                             const client::Client& client) {
  if (output_ != nullptr) OCO_RETURN_IF_ERROR(output_->Commit());
  OCO_ASSIGN_OR_RETURN(const std::vector<KeyResult> results,
                       FetchKeyResults(fleet, client, solve_));
  report::Run pooled;
  for (const auto& scorer : scorers_) scorer->Report(pooled);
  if (json_) {
    cli::Print(FleetJson(results, pooled));
  } else if (!PrintsAFile()) {
    cli::Print(FleetSummary(results, pooled));
  }
  if (page_file_ == nullptr) return absl::OkStatus();
  std::vector<report::Run> runs(std::min(results.size(), kKeysDrawn));
  const report::SolveOption share = solve_.SharedAmong(runs.size());
  for (size_t i = 0; i < runs.size(); ++i) {
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         client.Open(results[i].learner_id));
    OCO_ASSIGN_OR_RETURN(runs[i], share.Fetch(learner, /*for_page=*/true));
    runs[i].name = results[i].key;
    if (runs[i].spec.has_named_features()) {
      OCO_RETURN_IF_ERROR(FetchNamedWeights(*dataset_, learner, runs[i]));
    }
  }
  std::string remark =
      " Each " + dataset_->schema().key_name + " has its own learner.";
  if (runs.size() < results.size()) {
    absl::StrAppend(&remark, " These are the ", runs.size(),
                    " with the most rounds, of ", results.size(), ".");
  }
  return WritePage(std::move(runs), remark);
}

absl::Status Outputs::WritePage(std::vector<report::Run> runs,
                                const std::string& remark) {
  report::Page page = {
      .title = std::filesystem::path(dataset_->name()).filename(),
      .subtitle = absl::StrCat("Replayed with ", cli::LossName(plan_->losses()),
                               " loss")};
  if (const double fee = plan_->losses().prediction().fee(); fee > 0) {
    absl::StrAppend(&page.subtitle, ", with a fee of ", 100 * fee, "%");
  }
  if (timing_.block > 1) {
    absl::StrAppend(&page.subtitle, ", in blocks of ", timing_.block);
  }
  if (timing_.delay > 0) {
    absl::StrAppend(&page.subtitle, ", with a delay of ", timing_.delay);
  }
  page.subtitle += "." + remark;
  page.runs = std::move(runs);
  OCO_RETURN_IF_ERROR(page_file_->Write(report::Render(page)));
  return page_file_->Commit();
}

}  // namespace oco::replay
