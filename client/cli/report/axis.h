// A linear axis with ticks at round numbers or round dates.
#pragma once

#include <string>
#include <vector>

namespace oco::report {

// The least interval that holds some finite values.
struct Extent {
  bool empty = true;
  double low = 0;
  double high = 0;

  // Ignores a value that is not finite.
  void Add(double value);
};

class Axis {
 public:
  enum class Kind {
    kValues,  // widened to the next ticks
    kCounts,  // not widened, and with ticks at whole numbers
    kTimes,   // seconds since 1970: not widened, with ticks on the calendar
  };
  struct Tick {
    double pixel;
    std::string label;
  };

  // Maps `extent` onto the pixels from `from` to `to`.
  Axis(Extent extent, Kind kind, double from, double to);

  double Pixel(double value) const;
  std::vector<Tick> Ticks() const;

 private:
  std::string Label(double value) const;

  Kind kind_;
  double low_;
  double high_;
  double step_ = 1;
  double from_;
  double to_;
};

}  // namespace oco::report
