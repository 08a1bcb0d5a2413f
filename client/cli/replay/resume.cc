#include "client/cli/replay/resume.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/files/text/text.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/output/shorthand.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// Changing what goes into the hash would keep older replays from resuming.
absl::StatusOr<std::string> WriterId(files::Dataset& dataset, const Plan& plan,
                                     Timing timing) {
  constexpr files::BatchSize kHashedAtOnce = {.rows = 4096, .values = 1 << 16};
  uint64_t hash = 0;
  const auto mix = [&hash](const auto& items) {
    hash = XXH64(items.data(), items.size() * sizeof *items.data(), hash);
  };
  mix(plan.losses().SerializeAsString());
  mix(absl::StrCat(timing.block, " ", timing.delay, " ",
                   int{plan.intercept()}));
  for (const std::string& name : dataset.schema().names) mix(files::Fold(name));

  cli::ProgressBar bar("Identifying");
  double rows = 0;
  OCO_RETURN_IF_ERROR(
      dataset.ForEachBatch(kHashedAtOnce, 0, [&](const files::Batch& batch) {
        mix(batch.rows.values());
        mix(batch.rows.columns());
        mix(batch.rows.row_ends());
        mix(batch.targets);
        // Two days' files may hold the same numbers.
        for (const std::string& label : batch.labels) mix(label);
        bar.Update((rows += batch.size()) / dataset.survey().rows);
        return absl::OkStatus();
      }));
  return absl::StrFormat("replay-%016x", hash);
}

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
             differs(asked.initial(), actual.initial()) ||
             Contradicts(asked.minimizer(), actual.minimizer())) {
    other = "other names, or another initial point or minimizer";
  } else {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("the learner ", learner.id(), " exists, with ", other,
                   "; drop the option that asks otherwise, or name another "
                   "--learner"));
}

absl::StatusOr<Position> FindPosition(files::Dataset& dataset, const Plan& plan,
                                      Timing timing,
                                      const client::Learner& learner,
                                      bool append) {
  OCO_ASSIGN_OR_RETURN(const std::string writer_id,
                       WriterId(dataset, plan, timing));
  OCO_ASSIGN_OR_RETURN(const v1::Learner now, learner.Get(writer_id));
  if (now.writer().rounds() == 0 && now.regret().rounds() > 0 && !append) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the learner ", learner.id(), " has ", now.regret().rounds(),
        " rounds from another file, or from this one before it changed or with "
        "other options; give --append to play every row of ",
        dataset.name(), " after them, or name another --learner"));
  }
  return Position{writer_id, now.writer().sequence(), now.writer().rounds()};
}

}  // namespace oco::replay
