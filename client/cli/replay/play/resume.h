// Finds which of a file's rows a kept learner still lacks.
//
// The server remembers how many rounds each writer has played, so a replay
// describes its file in its writer id:
//
//   replay-HASH/HEAD/BEGIN/END/DATE
//
// The writer plays the rows from BEGIN to END. HASH covers the first END rows
// and the way they are played, whatever the file's name or form. HEAD covers
// the first few rows, and DATE is the last row's. Release 1 wrote `replay-HASH`
// alone, and always began at the first row.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/play/player.h"
#include "oco/learner.h"

namespace oco::replay {

struct ResumeOptions {
  // The learner may have rounds other than those of this very file.
  bool append = false;
  // Rows are played even if they seem to repeat those of an earlier replay.
  bool as_is = false;
};

// The segments left to play, in order: the rest of an interrupted replay, and
// then the rows that the file has gained since. One that is finished is empty.
absl::StatusOr<std::vector<Segment>> FindSegments(
    files::Dataset& dataset, const Plan& plan, Timing timing,
    const client::Learner& learner, ResumeOptions options);

// The writer id of a replay of the whole file.
absl::StatusOr<std::string> WriterId(files::Dataset& dataset, const Plan& plan);

}  // namespace oco::replay
