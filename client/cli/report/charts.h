// Charts as inline SVG. They know nothing of learners.
#pragma once

#include <string>
#include <vector>

#include "client/cli/report/axis.h"

namespace oco::report {

// A value that is not finite leaves a gap.
struct Series {
  enum class Mark {
    kLine,
    kDashed,
    kBand,    // filled from `low` to `y`
    kArea,    // the same, opaque, for stacking
    kDot,     // with a bar from `low` to `y`, where both are known
    kPoints,  // not joined
  };

  std::string name;  // empty: not in the legend
  std::string color;
  Mark mark = Mark::kLine;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low;  // for bands, areas and dots
};

struct XAxis {
  std::string label;
  Axis::Kind kind = Axis::Kind::kValues;
  bool include_zero = false;
};

// Series with their legend. Empty when there is nothing to draw.
std::string LineChart(const std::vector<Series>& series, const XAxis& x_axis,
                      const std::string& y_label, bool include_zero = true);

// The same over the rounds.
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
