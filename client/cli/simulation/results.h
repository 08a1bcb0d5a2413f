// The results of a simulation, in each form that `oco simulate` writes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "client/cli/report/page.h"
#include "client/cli/simulation/match.h"

namespace oco::cli {

struct Simulation {
  std::string adversary;
  int64_t rounds = 0;
  int64_t seed = 0;
  // One for each algorithm, and at least one.
  std::vector<MatchResult> matches;
};

// A heading, and a table with a row for each learner.
std::string SimulationText(const Simulation& simulation);
std::string SimulationJson(const Simulation& simulation);
// The running interval of each learner, at each point of its history.
std::string SimulationCsv(const Simulation& simulation);
report::Page SimulationPage(const Simulation& simulation);

// For --list.
std::string AdversariesText();
std::string AdversariesJson();

}  // namespace oco::cli
