#include "client/cli/replay/checks/same_spec.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "client/cli/output/shorthand.h"

namespace oco::replay {
namespace {

bool Contradicts(const google::protobuf::Message& asked,
                 const google::protobuf::Message& actual) {
  const std::string bytes = asked.SerializeAsString();
  return !bytes.empty() && bytes != actual.SerializeAsString();
}

}  // namespace

absl::Status CheckSameSpec(const v1::LearnerSpec& asked,
                           const client::Learner& learner) {
  const v1::LearnerSpec& actual = learner.info().spec();
  const auto differs = [](const auto& wanted, const auto& had) {
    return !wanted.empty() && !std::ranges::equal(wanted, had);
  };
  std::string other;
  if (Contradicts(asked.domain(), actual.domain())) {
    other = "the domain " + cli::FormatChoice(actual.domain());
  } else if (Contradicts(asked.algorithm(), actual.algorithm())) {
    other = "the algorithm " + cli::FormatChoice(actual.algorithm());
  } else if (asked.dimension() > 0 && asked.dimension() != actual.dimension()) {
    other = absl::StrCat("dimension ", actual.dimension());
  } else if (differs(asked.names(), actual.names()) ||
             differs(asked.classes(), actual.classes()) ||
             (asked.has_named_features() && !actual.has_named_features()) ||
             differs(asked.initial(), actual.initial()) ||
             Contradicts(asked.minimizer(), actual.minimizer())) {
    other = "other names or classes, or another initial point or minimizer";
  } else {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("the learner ", learner.id(), " exists, with ", other,
                   "; drop the option that asks otherwise, or name another "
                   "--learner"));
}

}  // namespace oco::replay
