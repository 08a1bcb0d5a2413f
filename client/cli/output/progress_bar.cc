#include "client/cli/output/progress_bar.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "absl/strings/str_format.h"

namespace oco::cli {
namespace {

constexpr std::chrono::milliseconds kFirstDraw(300);
constexpr std::chrono::milliseconds kRedraw(100);
constexpr int kBarCells = 30;

}  // namespace

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)),
      active_(isatty(STDERR_FILENO) != 0),
      next_draw_(std::chrono::steady_clock::now() + kFirstDraw) {}

ProgressBar::~ProgressBar() { Finish(); }

void ProgressBar::Update(double fraction) {
  if (!active_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_draw_) return;
  next_draw_ = now + kRedraw;
  drawn_ = true;
  fraction = std::clamp(fraction, 0.0, 1.0);
  absl::FPrintF(stderr, "\r%s [%-*s] %3.0f%%", label_, kBarCells,
                std::string(fraction * kBarCells, '#'), 100 * fraction);
}

void ProgressBar::Finish() {
  active_ = false;
  if (std::exchange(drawn_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace oco::cli
