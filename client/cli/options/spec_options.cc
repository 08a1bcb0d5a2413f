#include "client/cli/options/spec_options.h"

#include <algorithm>
#include <utility>

#include "client/cli/output/shorthand.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// The step of the chosen algorithm, made if need be. Null when it takes none.
v1::StepSize* MutableStep(v1::Algorithm& algorithm) {
  const auto* kind =
      v1::Algorithm::descriptor()->FindFieldByNumber(algorithm.kind_case());
  if (kind == nullptr) return nullptr;
  const auto* step = kind->message_type()->FindFieldByName("step");
  if (step == nullptr) return nullptr;
  auto* chosen =
      v1::Algorithm::GetReflection()->MutableMessage(&algorithm, kind);
  return static_cast<v1::StepSize*>(
      chosen->GetReflection()->MutableMessage(chosen, step));
}

absl::Status ApplyStep(const std::string& text, bool replace,
                       std::vector<v1::LearnerSpec>& specs) {
  v1::StepSize step;
  OCO_RETURN_IF_ERROR(ParseChoice("--step", text, step));
  bool used = false;
  for (v1::LearnerSpec& spec : specs) {
    v1::StepSize* own = MutableStep(*spec.mutable_algorithm());
    if (own != nullptr &&
        (replace || own->kind_case() == v1::StepSize::KIND_NOT_SET)) {
      *own = step;
      used = true;
    }
  }
  if (used) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "--step needs an --algorithm that takes a step and has none, such as "
      "ogd, dual-averaging or hedge");
}

}  // namespace

void SpecOptions::Declare(Flags& flags) {
  const auto add = [&](Flag flag) {
    flag.group = "Learner";
    flags.push_back(std::move(flag));
  };
  add({"--domain", &domain_,
       "Where decisions lie, as in ball:radius=5 or box:lower=0,upper=1. One "
       "of " +
           ChoiceNames(*v1::Domain::descriptor()),
       "NAME[:...]"});
  add({"--algorithm", &algorithms_,
       "The update rule, as in hedge:forgetting=0.01. The default needs no "
       "tuning. One of " +
           ChoiceNames(*v1::Algorithm::descriptor()),
       "NAME[:...]"});
  add({"--step", &step_,
       "The algorithm's step: a number, or a schedule as in inverse-sqrt:0.5. "
       "One of " +
           ChoiceNames(*v1::StepSize::descriptor()),
       "STEP"});
  add({"--initial", &initial_, "The first decision, as in 0.9,0.1", "NUMBERS"});
  add({"--spec", &spec_,
       "A LearnerSpec as JSON, or @FILE. The other options override it",
       "JSON"});
}

absl::StatusOr<v1::LearnerSpec> SpecOptions::Spec() const {
  if (algorithms_.size() > 1) {
    return absl::InvalidArgumentError(
        "give --algorithm once; only `oco simulate` compares several");
  }
  OCO_ASSIGN_OR_RETURN(std::vector<v1::LearnerSpec> specs, Specs());
  return std::move(specs.front());
}

absl::StatusOr<std::vector<v1::LearnerSpec>> SpecOptions::Specs() const {
  v1::LearnerSpec common;
  if (!spec_.empty()) OCO_RETURN_IF_ERROR(ParseJson("--spec", spec_, common));
  if (!domain_.empty()) {
    OCO_RETURN_IF_ERROR(
        ParseChoice("--domain", domain_, *common.mutable_domain()));
  }
  if (!initial_.empty()) {
    OCO_ASSIGN_OR_RETURN(const std::vector<double> initial,
                         ParseNumbers("--initial", initial_));
    common.mutable_initial()->Assign(initial.begin(), initial.end());
  }
  std::vector<v1::LearnerSpec> specs(std::max<size_t>(algorithms_.size(), 1),
                                     common);
  for (size_t i = 0; i < algorithms_.size(); ++i) {
    OCO_RETURN_IF_ERROR(ParseChoice("--algorithm", algorithms_[i],
                                    *specs[i].mutable_algorithm()));
  }
  if (!step_.empty()) {
    OCO_RETURN_IF_ERROR(
        ApplyStep(step_, /*replace=*/algorithms_.empty(), specs));
  }
  return specs;
}

}  // namespace oco::cli
