// Shows long work on standard error, if that is a terminal.
#pragma once

#include <chrono>
#include <string>

namespace oco::cli {

// Appears only once the work has lasted a moment, and leaves nothing behind.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void Update(double fraction);
  // Erases it. Later updates do nothing.
  void Finish();

 private:
  std::string label_;
  bool active_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace oco::cli
