// One self-contained HTML page about one or more learners.
#pragma once

#include <string>
#include <vector>

#include "client/cli/report/run.h"

namespace oco::report {

struct Page {
  std::string title;
  std::string subtitle;
  // Several runs are first compared in one chart, then shown one by one.
  std::vector<Run> runs;
};

// Every string is shown as text, whatever it holds. The page has no scripts and
// loads nothing.
std::string Render(const Page& page);

}  // namespace oco::report
