// Small pieces of HTML, and the page's colours.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace oco::report {

// Okabe and Ito's colours, which stay apart under colour blindness.
inline constexpr std::array<const char*, 7> kPalette = {
    "#0072B2", "#E69F00", "#009E73", "#CC79A7",
    "#56B4E9", "#D55E00", "#F0E442"};
inline constexpr const char* kBlue = kPalette[0];
inline constexpr const char* kOrange = kPalette[1];
inline constexpr const char* kGreen = kPalette[2];
inline constexpr const char* kRed = kPalette[5];
inline constexpr const char* kGrey = "#B4BAC2";
inline constexpr const char* kInk = "#1C2430";

// Safe between tags and within a quoted attribute.
std::string Escape(std::string_view text);

// `text` is escaped; `tag` is not.
std::string Element(std::string_view tag, std::string_view text);

// A card with a title above `html`, and a caption below.
std::string Figure(std::string_view title, std::string_view html,
                   std::string_view caption);

// The same for a chart, or nothing if the chart is empty.
std::string FigureIfDrawn(std::string_view title, std::string_view chart,
                          std::string_view caption);

// The first row is the heading.
std::string TableOf(const std::vector<std::vector<std::string>>& rows);

// Figures side by side, as many as fit.
std::string Grid(const std::string& figures);

// A whole page around `html`. It has no scripts, and loads nothing.
std::string Document(std::string_view title, const std::string& html,
                     const std::string& footer);

}  // namespace oco::report
