// Two tasks at once, where they are large enough to pay for a thread.
#pragma once

#include <cstddef>
#include <future>
#include <utility>

namespace oco {

// Starts a task over this many rows. The caller does other work, and then calls
// get(). A small task runs only then, so the two must not depend on each other.
template <typename Task>
auto StartAlongside(size_t rows, Task task) {
  // Starting a thread costs about as much as a few hundred rows.
  constexpr size_t kLeastRows = 2048;
  return std::async(rows < kLeastRows
                        ? std::launch::deferred
                        : std::launch::async | std::launch::deferred,
                    std::move(task));
}

}  // namespace oco
