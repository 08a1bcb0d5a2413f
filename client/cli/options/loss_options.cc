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

std::string LossNames() {
  return "linear, " + EnumNames(Functions()) + ", softmax";
}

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
  add({"--fee", &fee_,
       "For log-wealth: the fraction of each purchase and sale that is paid as "
       "a fee, such as 0.001",
       "RATE"});
  add({"--l1", &l1_, "Add this times |w|_1 to every loss", "NUMBER"});
  add({"--l2", &l2_, "Add this times |w|^2 / 2 to every loss", "NUMBER"});
}

void LossOptions::DefaultTo(const v1::Learner& learner) {
  if (!learner.spec().classes().empty()) DefaultTo("softmax");
  if (!learner.has_latest_loss()) return;
  const v1::PredictionLosses& latest = learner.latest_loss();
  DefaultTo(EnumName(Functions(), latest.function()));
  if (ParseEnum("--loss", name_, Functions()).value_or(0) !=
      latest.function()) {
    return;
  }
  if (!quantile_ && latest.quantile() != 0) quantile_ = latest.quantile();
  if (!huber_delta_ && latest.huber_delta() != 0) {
    huber_delta_ = latest.huber_delta();
  }
  if (!fee_ && latest.fee() != 0) fee_ = latest.fee();
}

absl::StatusOr<v1::Losses> LossOptions::EmptyLosses(
    const std::string& fallback) const {
  const std::string& name = named() ? name_ : fallback;
  v1::Losses losses;
  losses.set_l1(l1_);
  losses.set_l2(l2_);
  if (absl::EqualsIgnoreCase(name, "linear")) {
    losses.mutable_linear();
  } else if (absl::EqualsIgnoreCase(name, "softmax")) {
    losses.mutable_softmax();
  } else if (const auto number = ParseEnum("--loss", name, Functions());
             number.ok()) {
    v1::PredictionLosses& prediction = *losses.mutable_prediction();
    prediction.set_function(
        static_cast<v1::PredictionLosses::Function>(*number));
    prediction.set_quantile(quantile_.value_or(0));
    prediction.set_huber_delta(huber_delta_.value_or(0));
    prediction.set_fee(fee_.value_or(0));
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
  if (fee_) {
    status.Update(
        CheckParameter("--fee", true, "log-wealth",
                       function == v1::PredictionLosses::FUNCTION_LOG_WEALTH));
  }
  if (!status.ok()) return status;
  return losses;
}

std::string LossName(const v1::Losses& losses) {
  if (losses.has_softmax()) return "softmax";
  return losses.has_prediction()
             ? EnumName(Functions(), losses.prediction().function())
             : "linear";
}

std::string DescribeLoss(const v1::PredictionLosses& loss) {
  std::string text = EnumName(Functions(), loss.function());
  if (loss.quantile() != 0) {
    absl::StrAppend(&text, ", quantile ", loss.quantile());
  }
  if (loss.huber_delta() != 0) {
    absl::StrAppend(&text, ", delta ", loss.huber_delta());
  }
  if (loss.fee() != 0) absl::StrAppend(&text, ", fee ", loss.fee());
  return text;
}

v1::Rows& MutableRows(v1::Losses& losses) {
  if (losses.has_linear()) return *losses.mutable_linear();
  return losses.has_softmax()
             ? *losses.mutable_softmax()->mutable_features()
             : *losses.mutable_prediction()->mutable_features();
}

}  // namespace oco::cli
