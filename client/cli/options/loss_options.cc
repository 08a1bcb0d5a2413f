#include "client/cli/options/loss_options.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/output/shorthand.h"

namespace oco::cli {
namespace {

const google::protobuf::EnumDescriptor& Functions() {
  return *v1::PredictionLosses::Function_descriptor();
}

std::string LossNames() { return "linear, " + EnumNames(Functions()); }

// A function's parameter must come with it, and with no other.
absl::Status CheckParameter(const char* option, bool given, const char* loss,
                            bool needed) {
  if (given == needed) return absl::OkStatus();
  return absl::InvalidArgumentError(
      given ? absl::StrCat(option, " goes only with --loss ", loss)
            : absl::StrCat("--loss ", loss, " needs ", option));
}

}  // namespace

void LossOptions::Declare(Flags& flags) {
  const auto add = [&](Flag flag) {
    flag.group = "Loss";
    flags.push_back(std::move(flag));
  };
  add({"--loss", &name_, "One of " + LossNames(), "NAME"});
  add({"--quantile", &quantile_, "For pinball: between 0 and 1", "Q"});
  add({"--huber-delta", &huber_delta_,
       "For huber: the error at which the loss turns linear", "DELTA"});
  add({"--l1", &l1_, "Add this times |w|_1 to every loss", "NUMBER"});
  add({"--l2", &l2_, "Add this times |w|^2 / 2 to every loss", "NUMBER"});
}

absl::StatusOr<v1::Losses> LossOptions::EmptyLosses(
    const std::string& fallback) const {
  const std::string& name = named() ? name_ : fallback;
  v1::Losses losses;
  losses.set_l1(l1_);
  losses.set_l2(l2_);
  if (absl::EqualsIgnoreCase(name, "linear")) {
    losses.mutable_linear();
  } else if (const auto number = ParseEnum("--loss", name, Functions());
             number.ok()) {
    v1::PredictionLosses& prediction = *losses.mutable_prediction();
    prediction.set_function(
        static_cast<v1::PredictionLosses::Function>(*number));
    prediction.set_quantile(quantile_.value_or(0));
    prediction.set_huber_delta(huber_delta_.value_or(0));
  } else {
    return absl::InvalidArgumentError(
        absl::StrCat("--loss: '", name, "' is not one of ", LossNames()));
  }
  const auto function = losses.prediction().function();
  absl::Status status =
      CheckParameter("--quantile", quantile_.has_value(), "pinball",
                     function == v1::PredictionLosses::FUNCTION_PINBALL);
  status.Update(
      CheckParameter("--huber-delta", huber_delta_.has_value(), "huber",
                     function == v1::PredictionLosses::FUNCTION_HUBER));
  if (!status.ok()) return status;
  return losses;
}

std::string LossName(const v1::Losses& losses) {
  return losses.has_prediction()
             ? EnumName(Functions(), losses.prediction().function())
             : "linear";
}

}  // namespace oco::cli
