// The page's figures. Each is empty when its runs give it nothing to show.
#pragma once

#include <string>
#include <vector>

#include "client/cli/report/run.h"

namespace oco::report {

// The running interval against the guarantee, and the solved interval.
std::string RegretFigures(const Run& run);

// A portfolio beside equal weights and buy-and-hold.
std::string WealthFigure(const Run& run);

std::string WeightsFigure(const Run& run);

// The experts' mean losses beside the learner's and those of fixed mixes.
std::string ExpertsFigure(const Run& run);

// One line for each run.
std::string MeanLossFigure(const std::vector<const Run*>& runs);
std::string ComparedRegretFigure(const std::vector<const Run*>& runs);

// The coordinate's name, or its index.
std::string CoordinateName(const Run& run, int index);

}  // namespace oco::report
