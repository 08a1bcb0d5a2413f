#include "client/cli/replay/plan.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/loss_options.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

using Prediction = v1::PredictionLosses;

bool Classifies(const v1::Losses& losses) {
  const auto function = losses.prediction().function();
  return function == Prediction::FUNCTION_LOGISTIC ||
         function == Prediction::FUNCTION_HINGE;
}

v1::Domain DomainOrDefault(const v1::LearnerSpec& spec, files::Format format,
                           const v1::Losses& losses) {
  v1::Domain domain = spec.domain();
  if (domain.kind_case() != v1::Domain::KIND_NOT_SET) return domain;
  const bool features = format == files::Format::kLibsvm || Classifies(losses);
  if (features && TakesTargets(losses)) {
    domain.mutable_unconstrained();
  } else {
    domain.mutable_simplex();
  }
  return domain;
}

// Gives each row one more value, 1, which in a sparse row is at `column`.
v1::Rows WithIntercept(const v1::Rows& rows, uint32_t column) {
  v1::Rows wider;
  const auto copy = [](const auto& from, int begin, int end, auto* to) {
    to->Add(from.begin() + begin, from.begin() + end);
  };
  if (rows.row_ends().empty()) {
    wider.set_width(rows.width() + 1);
    for (int i = 0; i < rows.values_size(); i += rows.width()) {
      copy(rows.values(), i, i + rows.width(), wider.mutable_values());
      wider.add_values(1);
    }
    return wider;
  }
  int begin = 0;
  for (const int end : rows.row_ends()) {
    copy(rows.columns(), begin, end, wider.mutable_columns());
    wider.add_columns(column);
    wider.add_row_ends(wider.columns_size());
    if (!rows.values().empty()) {
      copy(rows.values(), begin, end, wider.mutable_values());
      wider.add_values(1);
    }
    begin = end;
  }
  return wider;
}

// Turns each NaN into a zero whose expert is asleep.
void PutGapsToSleep(v1::Rows& rows, v1::Losses& losses) {
  if (std::ranges::none_of(rows.values(),
                           [](double v) { return std::isnan(v); })) {
    return;
  }
  v1::Rows& awake = *losses.mutable_awake() = rows;
  for (int i = 0; i < rows.values_size(); ++i) {
    const bool gap = std::isnan(rows.values(i));
    awake.set_values(i, gap ? 0 : 1);
    if (gap) rows.set_values(i, 0);
  }
}

}  // namespace

bool IsLogWealth(const v1::Losses& losses) {
  return losses.prediction().function() == Prediction::FUNCTION_LOG_WEALTH;
}

bool TakesTargets(const v1::Losses& losses) {
  return losses.has_prediction() && !IsLogWealth(losses);
}

bool AllowsGaps(const v1::LearnerSpec& spec, const v1::Losses& losses) {
  const v1::Domain domain = DomainOrDefault(spec, files::Format::kCsv, losses);
  return domain.has_simplex() && domain.simplex().floor() == 0;
}

std::string DefaultLoss(const files::Dataset& dataset) {
  const bool classes = dataset.schema().format == files::Format::kLibsvm &&
                       dataset.survey().targets.size() == 2;
  return classes ? "logistic" : "squared";
}

absl::StatusOr<Plan> Plan::Make(const files::Dataset& dataset,
                                v1::LearnerSpec spec, v1::Losses losses,
                                bool intercept) {
  const files::Format format = dataset.schema().format;
  Plan plan;
  *spec.mutable_domain() = DomainOrDefault(spec, format, losses);
  plan.spec_ = std::move(spec);
  plan.losses_ = std::move(losses);
  plan.intercept_ = intercept;
  plan.has_gaps_ = dataset.survey().gaps > 0;
  OCO_RETURN_IF_ERROR(plan.FitDimension(dataset));
  if (Classifies(plan.losses_)) OCO_RETURN_IF_ERROR(plan.MapLabels(dataset));
  if (plan.has_gaps_) {
    plan.notes_.push_back(absl::StrCat(
        "Missing values, each taken as an expert asleep for the round: ",
        dataset.survey().gaps, "."));
  }
  if (intercept && plan.spec_.domain().has_simplex()) {
    plan.notes_.emplace_back(
        "On a simplex, --intercept is an expert that always says 1; --domain "
        "unconstrained fits a linear model.");
  }
  if (format == files::Format::kLibsvm && !TakesTargets(plan.losses_)) {
    plan.notes_.emplace_back("The labels are not used by this loss.");
  }
  return plan;
}

absl::Status Plan::FitDimension(const files::Dataset& dataset) {
  const files::Schema& schema = dataset.schema();
  const int64_t needed = schema.dimension + intercept_;
  std::vector<std::string> columns = schema.names;
  if (intercept_ && !columns.empty()) columns.emplace_back("(intercept)");

  const bool named = !spec_.names().empty();
  if (spec_.dimension() == 0) {
    // A count that does not fit is left for the server's limit to refuse.
    const int64_t most = std::numeric_limits<uint32_t>::max();
    spec_.set_dimension(named ? spec_.names_size() : std::min(needed, most));
  }
  if (named && schema.has_header) return MatchNames(dataset, columns);
  const bool sparse = schema.format == files::Format::kLibsvm;
  if (sparse ? needed > spec_.dimension() : needed != spec_.dimension()) {
    return absl::InvalidArgumentError(absl::StrCat(
        dataset.name(), " needs dimension ", needed,
        intercept_ ? " with the intercept" : "", ", but the learner's is ",
        spec_.dimension(), sparse ? "" : "; --columns chooses the columns"));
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

absl::Status Plan::MapLabels(const files::Dataset& dataset) {
  const std::map<double, int64_t>& labels = dataset.survey().targets;
  const double low = labels.begin()->first;
  const double high = labels.rbegin()->first;
  if (labels.size() > 2 || (low == high && low != 0 && std::abs(low) != 1)) {
    const auto describe = [](std::string* text, const auto& label) {
      absl::StrAppend(text, label.first, " (line ", label.second, ")");
    };
    return absl::InvalidArgumentError(absl::StrCat(
        dataset.name(), ": --loss ", cli::LossName(losses_),
        " needs two labels, such as -1 and 1 or 0 and 1, but the targets "
        "include ",
        absl::StrJoin(labels, ", ", describe),
        "; for numbers, give --loss squared"));
  }
  positive_label_ = low == high ? 1 : high;
  if (low == high) {
    notes_.push_back(absl::StrCat("The only label, ", low, ", is played as ",
                                  low == 1 ? 1 : -1, "."));
  } else if (low != -1 || high != 1) {
    notes_.push_back(absl::StrCat("The labels ", low, " and ", high,
                                  " are played as -1 and 1."));
  }
  return absl::OkStatus();
}

v1::Losses Plan::LossesOf(const files::Batch& batch) const {
  v1::Losses losses = losses_;
  v1::Rows& rows = losses.has_linear()
                       ? *losses.mutable_linear()
                       : *losses.mutable_prediction()->mutable_features();
  rows = intercept_ ? WithIntercept(batch.rows, spec_.dimension() - 1)
                    : batch.rows;
  rows.mutable_names()->Add(row_names_.begin(), row_names_.end());
  if (has_gaps_) PutGapsToSleep(rows, losses);
  if (!TakesTargets(losses)) return losses;

  auto& targets = *losses.mutable_prediction()->mutable_targets();
  targets = batch.targets;
  if (positive_label_) {
    for (double& target : targets) target = target == *positive_label_ ? 1 : -1;
  }
  return losses;
}

}  // namespace oco::replay
