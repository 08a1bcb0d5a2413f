#include "server/forecasting/spec.h"

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/read.h"
#include "server/learning/checks/fields.h"

namespace oco::forecasting {
namespace {

using Loss = v1::PredictionLosses;
using google::protobuf::FieldDescriptor;

absl::Status CheckLoss(v1::ForecasterSpec& spec) {
  // The levels themselves ask for the pinball loss.
  const bool pinball =
      spec.loss() == Loss::FUNCTION_PINBALL && !spec.quantiles().empty();
  if (pinball || spec.loss() == Loss::FUNCTION_UNSPECIFIED)
    spec.set_loss(Loss::FUNCTION_SQUARED);
  switch (spec.loss()) {
    case Loss::FUNCTION_HUBER:
      if (spec.huber_delta() == 0) {
        return Invalid("Huber's loss needs the option `huber_delta`, above 0");
      }
      return learning::CheckPositive("the option `huber_delta`",
                                     spec.huber_delta());
    case Loss::FUNCTION_SQUARED:
    case Loss::FUNCTION_ABSOLUTE:
    case Loss::FUNCTION_PERCENTAGE:
      if (spec.huber_delta() == 0) return absl::OkStatus();
      return Invalid(
          "the option `huber_delta` is set, but the loss is not Huber's");
    default:
      return Invalid(
          "the option `loss` must be squared, absolute, percentage or Huber. "
          "For the pinball loss, give the option `quantiles`");
  }
}

absl::Status CheckLevels(google::protobuf::RepeatedField<double>& levels) {
  OCO_RETURN_IF_ERROR(
      CheckLimit("the number of levels", levels.size(), kMostLevels, "fixed"));
  for (const double level : levels) {
    if (level > 0 && level < 1) continue;
    return Invalid("the option `quantiles` has ", level,
                   ", but each level must lie between 0 and 1, such as 0.95");
  }
  std::sort(levels.begin(), levels.end());
  const auto repeated = std::adjacent_find(levels.begin(), levels.end());
  if (repeated == levels.end()) return absl::OkStatus();
  return Invalid("the option `quantiles` has ", *repeated, " twice");
}

// A field's value for a message, which also serves to compare it.
std::string Show(const v1::ForecasterSpec& spec, const FieldDescriptor* field) {
  const google::protobuf::Reflection& reflection =
      *v1::ForecasterSpec::GetReflection();
  const bool repeated = field->is_repeated();
  std::vector<std::string> values(repeated ? reflection.FieldSize(spec, field)
                                           : reflection.HasField(spec, field));
  for (int k = 0; k < values.size(); ++k) {
    google::protobuf::TextFormat::PrintFieldValueToString(
        spec, field, repeated ? k : -1, &values[k]);
    if (values[k].starts_with("FUNCTION_")) {
      values[k] =
          absl::AsciiStrToLower(absl::StripPrefix(values[k], "FUNCTION_"));
    }
  }
  return values.empty() ? "unset" : absl::StrJoin(values, ",");
}

}  // namespace

absl::StatusOr<v1::ForecasterSpec> CheckSpec(v1::ForecasterSpec spec) {
  OCO_RETURN_IF_ERROR(CheckLoss(spec));
  OCO_RETURN_IF_ERROR(CheckLevels(*spec.mutable_quantiles()));
  OCO_RETURN_IF_ERROR(CheckTiming(spec));
  return spec;
}

absl::Status CheckSameSpec(const v1::ForecasterSpec& given,
                           const v1::ForecasterSpec& own) {
  v1::ForecasterSpec merged = own;
  if (!given.quantiles().empty()) merged.clear_quantiles();
  merged.MergeFrom(given);
  std::vector<const FieldDescriptor*> fields;
  v1::ForecasterSpec::GetReflection()->ListFields(given, &fields);
  // One that fails its own checks differs in some field.
  merged = CheckSpec(merged).value_or(merged);
  for (const FieldDescriptor* field : fields) {
    if (Show(merged, field) == Show(own, field)) continue;
    return absl::FailedPreconditionError(absl::StrCat(
        "the option `", field->name(), "` is ", Show(merged, field),
        ", but the forecaster was created with it ", Show(own, field),
        ". Leave it out, or use another id"));
  }
  return absl::OkStatus();
}

}  // namespace oco::forecasting
