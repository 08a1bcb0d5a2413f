// From an algorithm's theorem to a bound on the rounds as they were played.
#pragma once

#include <cstdint>
#include <optional>

#include "server/learning/algorithms/algorithm.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// A theorem bounds sum_b <g_b, v_b - u> over the updates b, where g_b is the
// mean subgradient and v_b the algorithm's own decision. If update b had m_b
// rows that were played at w_b, and the first had m, then regret is at most
//   m (the theorem + sum_b <g_b, w_b - v_b>)
//     + sum_b max_u (m_b - m) <g_b, w_b - u>.
// The first sum is the cost of late losses, and the second that of uneven
// batches.
class GuaranteeCorrection {
 public:
  // `domain` and `algorithm` must outlive it.
  GuaranteeCorrection(const Domain& domain, const Algorithm& algorithm,
                      const State::Scope& state);

  // Comes before the algorithm's update.
  void Record(const Feedback& feedback) {
    if (rows_per_update_ == 0) rows_per_update_ = feedback.count;
    if (feedback.count != rows_per_update_) RecordUneven(feedback);
    if (feedback.delay > 0) RecordLate(feedback);
  }
  bool any_update() const { return rows_per_update_ > 0; }
  // Whether Record would do nothing with a lone, prompt row.
  bool row_by_row() const { return rows_per_update_ == 1; }

  std::optional<double> Apply(std::optional<double> theorem) const;
  // Why Apply gives no bound whatever the theorem, or null.
  const char* WhyUnset() const;

 private:
  void RecordUneven(const Feedback& feedback);
  void RecordLate(const Feedback& feedback);

  const Domain& domain_;
  const Algorithm& algorithm_;
  int rules_;
  int64_t rows_per_update_ = 0;  // m
  double delay_cost_ = 0;
  double uneven_cost_ = 0;
  bool delayed_ = false;
  bool uneven_ = false;  // some batch's cost could not be bounded
};

}  // namespace oco::learning
