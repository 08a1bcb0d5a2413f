#include "client/cli/report/charts.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/report/html.h"

namespace oco::report {
namespace {

constexpr int kWidth = 540;
// Enough for a digit in any common font.
constexpr double kCharacterWidth = 8;

// The plotting area, in the units of the SVG.
struct Frame {
  double left, right, top, bottom;
};

std::string OpenSvg(const Frame& frame, const std::string& description) {
  return absl::StrFormat(
      R"(<svg viewBox="0 0 %d %g" role="img" aria-label="%s">)", kWidth,
      frame.bottom + 42, Escape(description));
}

std::string HorizontalAxis(const Axis& axis, const Frame& frame,
                           const std::string& label) {
  std::string svg;
  double taken = 0;  // by the labels so far
  for (Axis::Tick& tick : axis.Ticks()) {
    const double reach = kCharacterWidth * tick.label.size() / 2;
    if (tick.pixel - reach < taken ||
        tick.pixel + reach > kWidth + kCharacterWidth) {
      tick.label.clear();
    } else {
      taken = tick.pixel + reach;
    }
    absl::StrAppendFormat(&svg,
                          R"(<path class="grid" d="M%.1f %gV%g"/>)"
                          R"(<text class="x tick" x="%.1f" y="%g">%s</text>)",
                          tick.pixel, frame.top, frame.bottom + 4, tick.pixel,
                          frame.bottom + 18, tick.label);
  }
  return svg + absl::StrFormat(R"(<text class="label" x="%g" y="%g">%s</text>)",
                               (frame.left + frame.right) / 2,
                               frame.bottom + 37, Escape(label));
}

std::string VerticalAxis(const Axis& axis, const Frame& frame,
                         const std::string& label) {
  std::string svg;
  for (const Axis::Tick& tick : axis.Ticks()) {
    absl::StrAppendFormat(&svg,
                          R"(<path class="%s" d="M%g %.1fH%g"/>)"
                          R"(<text class="y tick" x="%g" y="%.1f">%s</text>)",
                          tick.label == "0" ? "zero" : "grid", frame.left - 4,
                          tick.pixel, frame.right, frame.left - 8, tick.pixel,
                          tick.label);
  }
  return svg + absl::StrFormat(R"svg(<text class="label" x="%g" y="12" )svg"
                               R"svg(transform="rotate(-90)">%s</text>)svg",
                               -(frame.top + frame.bottom) / 2, Escape(label));
}

// One stroke, or one outline, for each stretch of known points.
std::string PathOf(const Series& series, const Axis& x, const Axis& y) {
  const bool filled = !series.low.empty();
  const auto known = [&](size_t i) {
    return i < series.x.size() && std::isfinite(series.y[i]) &&
           (!filled || std::isfinite(series.low[i]));
  };
  std::string path;
  const auto visit = [&](char verb, size_t i, double value) {
    absl::StrAppendFormat(&path, "%c%.1f %.1f", verb, x.Pixel(series.x[i]),
                          y.Pixel(value));
  };
  for (size_t start = 0; start < series.x.size(); ++start) {
    if (!known(start)) continue;
    visit('M', start, series.y[start]);
    if (series.mark == Series::Mark::kPoints) {
      path += "h0";  // a round cap on a stroke of no length
      continue;
    }
    size_t end = start;
    for (; known(end); ++end) visit('L', end, series.y[end]);
    for (size_t i = end; filled && i-- > start;) visit('L', i, series.low[i]);
    start = end;
  }
  return path;
}

const char* ClassOf(Series::Mark mark) {
  constexpr const char* kClasses[] = {"line", "dashed", "band",
                                      "area", "dot",    "points"};
  return kClasses[static_cast<int>(mark)];
}

std::string Draw(const Series& series, const Axis& x, const Axis& y) {
  std::string svg = absl::StrFormat(
      R"(<g class="%s" color="%s">%s<path d="%s"/>)", ClassOf(series.mark),
      series.color, Element("title", series.name), PathOf(series, x, y));
  if (series.mark == Series::Mark::kDot) {
    for (const double value : {series.low[0], series.y[0]}) {
      if (!std::isfinite(value)) continue;
      absl::StrAppendFormat(&svg, R"(<circle cx="%.1f" cy="%.1f" r="3.5"/>)",
                            x.Pixel(series.x[0]), y.Pixel(value));
    }
  }
  return svg + "</g>\n";
}

bool HasValues(const Series& series) {
  const auto finite = [](double value) { return std::isfinite(value); };
  const bool dot = series.mark == Series::Mark::kDot;
  const bool top = std::ranges::any_of(series.y, finite);
  const bool bottom = std::ranges::any_of(series.low, finite);
  return dot ? top || bottom : top && (bottom || series.low.empty());
}

// Cuts between characters, never within one.
std::string Shorten(const std::string& name) {
  constexpr int kLongest = 19;
  int width = 0;
  for (size_t i = 0; i < name.size(); ++i) {
    const unsigned char byte = name[i];
    if ((byte & 0xC0) == 0x80) continue;
    width += byte >= 0xE3 ? 2 : 1;  // East Asian scripts and emoji are wide
    if (width > kLongest) return name.substr(0, i) + "…";
  }
  return name;
}

}  // namespace

std::string TimeChart(const std::vector<Series>& series,
                      const std::string& y_label, bool include_zero) {
  return LineChart(series,
                   {"Round", Axis::Kind::kCounts, /*include_zero=*/true},
                   y_label, include_zero);
}

std::string LineChart(const std::vector<Series>& series, const XAxis& x_axis,
                      const std::string& y_label, bool include_zero) {
  Extent across;
  Extent up;
  for (const Series& one : series) {
    for (const double value : one.x) across.Add(value);
    for (const double value : one.y) up.Add(value);
    for (const double value : one.low) up.Add(value);
  }
  if (up.empty) return "";
  if (x_axis.include_zero) across.Add(0);
  if (include_zero) up.Add(0);

  Frame frame = {.left = 64, .right = 522, .top = 10, .bottom = 220};
  const Axis y(up, Axis::Kind::kValues, frame.bottom, frame.top);
  for (const Axis::Tick& tick : y.Ticks()) {
    frame.left = std::max(frame.left, 28 + kCharacterWidth * tick.label.size());
  }
  const Axis x(across, x_axis.kind, frame.left, frame.right);
  std::string svg = absl::StrCat(
      OpenSvg(frame, y_label + " by " + absl::AsciiStrToLower(x_axis.label)),
      HorizontalAxis(x, frame, x_axis.label), VerticalAxis(y, frame, y_label));
  std::string legend;
  for (const Series& one : series) {
    if (!HasValues(one)) continue;
    svg += Draw(one, x, y);
    if (one.name.empty()) continue;
    absl::StrAppendFormat(&legend,
                          R"(<li><i class="%s" style="color:%s"></i>%s</li>)",
                          ClassOf(one.mark), one.color, Escape(one.name));
  }
  return absl::StrCat(svg, R"(</svg><ul class="legend">)", legend, "</ul>");
}

std::string BarChart(const std::vector<Bar>& bars, const std::string& x_label) {
  const double pitch = std::clamp(210.0 / bars.size(), 19.0, 36.0);
  const Frame frame = {
      .left = 150, .right = 448, .top = 10, .bottom = 10 + pitch * bars.size()};
  Extent across;
  across.Add(0);
  for (const Bar& bar : bars) across.Add(bar.value);
  const Axis x(across, Axis::Kind::kValues, frame.left, frame.right);

  std::string svg = OpenSvg(frame, x_label) + HorizontalAxis(x, frame, x_label);
  double middle = frame.top + pitch / 2;
  for (const Bar& bar : bars) {
    absl::StrAppendFormat(
        &svg,
        R"(<g class="bar">%s<text class="y" x="%g" y="%.1f">%s</text>)"
        R"(<path d="M%.1f %.1fH%.1f" stroke="%s" stroke-width="%.1f"/>)"
        R"(<text class="y value" x="%d" y="%.1f">%.5g</text></g>)",
        Element("title", bar.name), frame.left - 8, middle,
        Escape(Shorten(bar.name)), x.Pixel(0), middle, x.Pixel(bar.value),
        bar.color, 0.68 * pitch, kWidth - 2, middle, bar.value);
    middle += pitch;
  }
  return svg + "</svg>";
}

}  // namespace oco::report
