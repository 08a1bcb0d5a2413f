// Charts as inline SVG. They know nothing of learners.
#pragma once

#include <string>
#include <vector>

namespace oco::report {

// A value that is not finite leaves a gap.
struct Series {
  enum class Mark {
    kLine,
    kDashed,
    kBand,  // filled from `low` to `y`
    kArea,  // the same, opaque, for stacking
    kDot,   // with a bar from `low` to `y`, where both are known
  };

  std::string name;  // empty: not in the legend
  std::string color;
  Mark mark = Mark::kLine;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low;  // for bands, areas and dots
};

// Series over the rounds, with their legend. Empty when there is nothing to
// draw.
std::string TimeChart(const std::vector<Series>& series,
                      const std::string& y_label, bool include_zero = true);

struct Bar {
  std::string name;
  std::string color;
  double value = 0;  // finite
};

// Horizontal bars from zero, each with its value.
std::string BarChart(const std::vector<Bar>& bars, const std::string& x_label);

}  // namespace oco::report
