#include "client/cli/replay/plan/plan.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/replay/plan/rows.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

constexpr char kInterceptName[] = "(intercept)";

}  // namespace

absl::StatusOr<Plan> Plan::Make(const files::Dataset& dataset,
                                v1::LearnerSpec spec, v1::Losses losses,
                                bool intercept) {
  const files::Schema& schema = dataset.schema();
  const bool features = schema.inputs == files::Inputs::kFeatures;
  Plan plan;
  *spec.mutable_domain() = DomainFor(
      spec, losses, features || schema.format == files::Format::kLibsvm);
  plan.spec_ = std::move(spec);
  plan.losses_ = std::move(losses);
  if (Classifies(plan.losses_)) {
    OCO_ASSIGN_OR_RETURN(
        plan.classes_,
        Classes::Match(dataset, plan.spec_, plan.losses_, plan.notes_));
  } else if (!schema.classes.empty()) {
    return Invalid(dataset.name(), ": the target is text, such as ",
                   files::Quote(schema.classes[0]), ", but --loss ",
                   cli::LossName(plan.losses_),
                   " needs numbers; give --loss softmax, or another --target");
  }
  if (plan.losses_.has_softmax()) {
    const std::vector<std::string>& names = plan.classes_.names();
    plan.spec_.mutable_classes()->Assign(names.begin(), names.end());
  }
  if (plan.spec_.has_named_features() ||
      (features && (schema.has_booleans || !schema.category_names.empty() ||
                    dataset.survey().gaps > 0))) {
    OCO_RETURN_IF_ERROR(plan.FitByName(dataset));
  } else {
    // A kept learner's intercept need not be asked for again.
    plan.intercept_ =
        intercept ||
        (std::ranges::count(plan.spec_.names(), kInterceptName) > 0 &&
         std::ranges::count(schema.names, kInterceptName) == 0 &&
         schema.has_header);
    plan.has_sleepers_ = dataset.survey().gaps > 0;
    OCO_RETURN_IF_ERROR(plan.FitByPosition(dataset));
  }
  plan.AddNotes(dataset);
  return plan;
}

absl::Status Plan::FitByName(const files::Dataset& dataset) {
  if (dataset.schema().inputs != files::Inputs::kFeatures) {
    return Invalid(dataset.name(),
                   ": the learner takes features by name, which need a CSV "
                   "file with a target");
  }
  if (!spec_.has_named_features()) {
    spec_.mutable_named_features()->set_intercept(true);
  }
  intercept_ = spec_.named_features().intercept();
  row_names_ = dataset.schema().names;
  category_names_ = dataset.schema().category_names;
  return absl::OkStatus();
}

int64_t Plan::FeatureCount() const {
  return spec_.dimension() / classes_.outputs();
}

absl::Status Plan::FitByPosition(const files::Dataset& dataset) {
  const files::Schema& schema = dataset.schema();
  if (has_sleepers_ && !AllowsSleepers(spec_.domain())) {
    return Invalid(dataset.name(),
                   ": values are missing, which needs features by name; give "
                   "--spec '{\"named_features\": {\"intercept\": true}}'");
  }
  const int64_t needed = schema.dimension + intercept_;
  std::vector<std::string> columns = schema.names;
  if (intercept_ && !columns.empty()) columns.emplace_back(kInterceptName);

  const bool named = !spec_.names().empty();
  if (spec_.dimension() == 0) {
    // A count that does not fit is left for the server's limit to refuse.
    const int64_t most = std::numeric_limits<uint32_t>::max();
    spec_.set_dimension(std::min(
        (named ? spec_.names_size() : needed) * classes_.outputs(), most));
  }
  if (named && schema.has_header) return MatchNames(dataset, columns);
  const bool sparse = schema.format == files::Format::kLibsvm;
  if (sparse ? needed > FeatureCount() : needed != FeatureCount()) {
    return Invalid(
        dataset.name(), " needs dimension ", needed * classes_.outputs(),
        intercept_ ? " with the intercept" : "", ", but the learner's is ",
        spec_.dimension(), sparse ? "" : "; --columns chooses the columns");
  }
  if (!named) spec_.mutable_names()->Add(columns.begin(), columns.end());
  return absl::OkStatus();
}

absl::Status Plan::MatchNames(const files::Dataset& dataset,
                              const std::vector<std::string>& columns) {
  std::set<std::string> absent(spec_.names().begin(), spec_.names().end());
  std::map<std::string, std::string> by_key;
  for (const std::string& name : absent) by_key[files::Fold(name)] = name;
  for (const std::string& column : columns) {
    const std::string& name =
        absent.contains(column) ? column : by_key[files::Fold(column)];
    if (absent.erase(name) == 0) {
      return absl::InvalidArgumentError(absl::StrCat(
          dataset.name(), ": the learner has no expert or feature named ",
          files::Quote(column), "; leave the column out with --exclude"));
    }
    row_names_.push_back(name);
  }
  if (std::ranges::equal(row_names_, spec_.names())) row_names_.clear();
  if (!absent.empty()) {
    notes_.push_back(
        absl::StrCat("Not in the file, and so ",
                     spec_.domain().has_simplex() ? "asleep: " : "zero: ",
                     absl::StrJoin(absent, ", "), "."));
  }
  return absl::OkStatus();
}

void Plan::AddNotes(const files::Dataset& dataset) {
  const files::Survey& survey = dataset.survey();
  if (survey.gaps > 0) {
    notes_.push_back(absl::StrCat(
        has_sleepers_
            ? "Missing values, each taken as an expert asleep for the round: "
            : "Missing numbers, each taken as a feature of its own: ",
        survey.gaps, "."));
  }
  if (IsPercentage(losses_) && survey.zero_targets > 0) {
    notes_.push_back(
        absl::StrCat("Rows played with weight 0, because a target of 0 has no "
                     "percentage error: ",
                     survey.zero_targets, "."));
  }
  if (intercept_ && spec_.domain().has_simplex()) {
    notes_.emplace_back(
        "On a simplex, --intercept is an expert that always says 1; --domain "
        "unconstrained fits a linear model.");
  }
  if (dataset.schema().format == files::Format::kLibsvm &&
      !TakesTargets(losses_)) {
    notes_.emplace_back("The labels are not used by this loss.");
  }
}

v1::Losses Plan::LossesOf(const files::Batch& batch) const {
  v1::Losses losses = losses_;
  v1::Rows& rows = cli::MutableRows(losses);
  if (spec_.has_named_features()) {
    rows = RowsByName(batch, row_names_, category_names_);
  } else {
    rows =
        intercept_ ? WithIntercept(batch.rows, FeatureCount() - 1) : batch.rows;
    rows.mutable_names()->Add(row_names_.begin(), row_names_.end());
  }
  if (has_sleepers_) PutGapsToSleep(rows, losses);
  *losses.mutable_weights() = batch.weights;
  if (TakesTargets(losses)) AddTargets(batch, losses);
  return losses;
}

void Plan::AddTargets(const files::Batch& batch, v1::Losses& losses) const {
  if (losses.has_softmax()) {
    for (const double target : batch.targets) {
      losses.mutable_softmax()->add_classes(classes_.IndexOf(target));
    }
    return;
  }
  auto& targets = *losses.mutable_prediction()->mutable_targets();
  targets = batch.targets;
  if (Classifies(losses)) {
    for (double& target : targets) target = 2 * classes_.IndexOf(target) - 1;
  }
  if (!IsPercentage(losses)) return;
  for (int row = 0; row < targets.size(); ++row) {
    if (targets[row] != 0) continue;
    targets[row] = 1;
    losses.mutable_weights()->Resize(targets.size(), 1);
    losses.set_weights(row, 0);
  }
}

}  // namespace oco::replay
