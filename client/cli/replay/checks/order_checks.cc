#include "client/cli/replay/checks/order_checks.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "client/cli/output/print.h"
#include "common/errors.h"

namespace oco::replay {
namespace {

using Problem = files::OrderProblem::Kind;

struct Explanation {
  const char* cause;
  const char* remedy;
};

Explanation Explain(Problem problem, bool blends) {
  switch (problem) {
    case Problem::kManyModels:
      return {"the models are in rows, but replay takes a column for each",
              "`oco blend` reads such tables"};
    case Problem::kManySeries:
      return {
          "the rows belong to several series, which replay would mix into one",
          blends ? "`oco blend` keeps series apart, and so does --by with that "
                   "column"
                 : "Give each series a column of its own, or name that column "
                   "with --by"};
    case Problem::kOverlappingWindows:
      return {
          "the forecast windows overlap, so replay would learn outcomes before "
          "they were known",
          "`oco blend` follows each forecast's issue time"};
    case Problem::kNewestFirst:
      return {
          "the rows are in order of newest first, and so would be played back "
          "in time",
          "--reverse plays them in the opposite order"};
    case Problem::kOutOfOrder:
      return {"the rows are not in order of time", "Sort them, oldest first"};
    case Problem::kRepeatedTime:
      break;
  }
  return {"times repeat, and each row's outcome is learnt before the next row",
          blends ? "If these are several series or horizons, use `oco blend`"
                 : "--block plays several rows with one decision"};
}

}  // namespace

absl::Status CheckOrder(const files::Dataset& dataset, const Plan& plan,
                        Timing timing) {
  const files::Schema& schema = dataset.schema();
  for (const files::OrderProblem& problem : schema.order_problems) {
    const bool direction = problem.kind == Problem::kNewestFirst ||
                           problem.kind == Problem::kOutOfOrder;
    if (schema.inputs == files::Inputs::kFeatures && !direction) continue;
    // Whoever gives --block or --delay has thought about what is known when.
    const bool timed = !timing.immediate() && !direction &&
                       problem.kind != Problem::kManyModels;
    if (timed && problem.kind == Problem::kRepeatedTime) continue;

    const auto [cause, remedy] =
        Explain(problem.kind, TakesTargets(plan.losses()));
    const std::string text = absl::StrCat(dataset.name(), ": ", cause, ": ",
                                          problem.evidence, ". ", remedy);
    if (problem.certain && !timed && plan.spec().domain().has_simplex()) {
      return Invalid(text, "; --as-is plays the rows as they stand");
    }
    cli::Remark(absl::StrCat("Warning: ", text, "."));
    // Several series also explain repeated and restarting times.
    if (!timed) break;
  }
  return absl::OkStatus();
}

}  // namespace oco::replay
