#include "client/cli/blend/options.h"

#include <utility>

#include "absl/strings/str_split.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/output/shorthand.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::blend {
namespace {

void AddNames(const std::vector<std::string>& lists,
              google::protobuf::RepeatedPtrField<std::string>& names) {
  for (const std::string& list : lists) {
    for (const absl::string_view name :
         absl::StrSplit(list, ',', absl::SkipWhitespace())) {
      names.Add(std::string(files::Trim({name.data(), name.size()})));
    }
  }
}

}  // namespace

void RequestOptions::Declare(cli::Flags& flags) {
  const char* group = "Forecaster (fixed when it is created)";
  const auto add = [&](cli::Flag flag) {
    flag.group = group;
    flags.push_back(std::move(flag));
  };
  v1::ForecasterSpec& spec = *request_.mutable_spec();
  add({"--loss", &loss_, "squared (default), absolute, percentage or huber",
       "NAME"});
  add({"--huber-delta", &huber_delta_,
       "For huber: the error at which the loss turns linear", "DELTA"});
  add({"--quantiles", &quantiles_,
       "Forecast these levels, such as 0.05,0.5,0.95 (default: a point, or the "
       "table's own levels)",
       "LEVELS"});
  add({"--convex", &convex_,
       "Correct no bias, so that the blend is a convex mix of the models"});
  add({"--lead", spec.mutable_lead(),
       "With no issued column: forecasts are made this long before their "
       "time, such as 36h, 2d or 3mo",
       "LENGTH"});
  add({"--day-ahead", &day_ahead_,
       "With no issued column: each day is forecast the day before"});
  add({"--lag", spec.mutable_lag(),
       "With no known column: outcomes are known this long after their time",
       "LENGTH"});
  add({"--expiry", &expiry_,
       "Give up on an outcome that is overdue by this many issues", "N"});

  group = "Columns (found by their usual names unless given)";
  v1::ColumnRoles& roles = *request_.mutable_options()->mutable_columns();
  add({"--series", &series_, "What names a series", "A,B,..."});
  add({"--issued", roles.mutable_issued(), "When a forecast was made",
       "COLUMN"});
  add({"--time", roles.mutable_time(), "What time it is for", "COLUMN"});
  add({"--target", roles.mutable_target(), "The outcome", "COLUMN"});
  add({"--known", roles.mutable_known(), "When the outcome became available",
       "COLUMN"});
  add({"--model", roles.mutable_model(),
       "Where models are rows: the model's name", "COLUMN"});
  add({"--quantile", roles.mutable_quantile(),
       "Where quantiles are rows: the level", "COLUMN"});
  add({"--value", roles.mutable_value(), "Where either are rows: the forecast",
       "COLUMN"});
  add({"--models", &models_, "Blend only these", "A,B,..."});
  add({"--exclude", &exclude_, "Columns or models to leave out", "A,B,..."});
  add({"--date-order", &date_order_,
       "How to read 01/02/2024: day-first or month-first", "ORDER"});
  add({"--sort-quantiles", &sort_quantiles_,
       "Sort a model's quantiles where they are out of order"});
}

absl::Status RequestOptions::FillSpec(v1::ForecasterSpec& spec) const {
  using Losses = v1::PredictionLosses;
  if (!loss_.empty()) {
    const absl::StatusOr<int> loss =
        cli::ParseEnum("--loss", loss_, *Losses::Function_descriptor());
    if (!loss.ok()) {
      return Invalid("--loss: '", loss_,
                     "' is not one of squared, absolute, percentage, huber");
    }
    spec.set_loss(static_cast<Losses::Function>(*loss));
  }
  if (!quantiles_.empty()) {
    OCO_ASSIGN_OR_RETURN(const std::vector<double> levels,
                         cli::ParseNumbers("--quantiles", quantiles_));
    spec.mutable_quantiles()->Add(levels.begin(), levels.end());
  }
  OCO_ASSIGN_OR_RETURN(const int32_t expiry, cli::ToCount("--expiry", expiry_));
  spec.set_expiry(expiry);
  spec.set_huber_delta(huber_delta_);
  spec.set_convex(convex_);
  spec.set_day_ahead(day_ahead_);
  return absl::OkStatus();
}

absl::StatusOr<v1::BlendRequest> RequestOptions::Get() const {
  v1::BlendRequest request = request_;
  OCO_RETURN_IF_ERROR(FillSpec(*request.mutable_spec()));
  v1::TableOptions& options = *request.mutable_options();
  AddNames(series_, *options.mutable_columns()->mutable_series());
  AddNames(models_, *options.mutable_columns()->mutable_models());
  AddNames(exclude_, *options.mutable_columns()->mutable_exclude());
  options.set_sort_quantiles(sort_quantiles_);
  if (!date_order_.empty()) {
    OCO_ASSIGN_OR_RETURN(
        const int order,
        cli::ParseEnum("--date-order", date_order_,
                       *v1::TableOptions::DateOrder_descriptor()));
    options.set_date_order(static_cast<v1::TableOptions::DateOrder>(order));
  }
  return request;
}

}  // namespace oco::blend
