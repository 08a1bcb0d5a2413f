// Ways to minimise the smoothed sum. They affect only how soon the interval
// closes, never whether it is true.
#pragma once

#include <memory>
#include <optional>

#include "server/learning/hindsight/search/search.h"

namespace oco::learning::solver {

class Method {
 public:
  virtual ~Method() = default;

  // Moves `model`, which is finite, to a better point. Returns an estimate of
  // how much further the smoothed sum can fall, or nothing once the search is
  // over. The search's smoothing may have changed since the last step.
  virtual std::optional<double> Step(Model& model) = 0;

  // After this many steps without progress, no more will come.
  virtual int max_idle_steps() const = 0;
};

// Damped Newton steps, each a quadratic program over the region. They keep a
// few matrices. `search` must outlive the method.
std::unique_ptr<Method> MakeNewton(Search& search);

// Accelerated projected gradient steps in a diagonal metric. They keep a few
// vectors. `search` must outlive the method.
std::unique_ptr<Method> MakeAcceleratedGradient(Search& search);

}  // namespace oco::learning::solver
