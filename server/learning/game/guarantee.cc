#include "server/learning/game/guarantee.h"

#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/box.h"

namespace oco::learning {

GuaranteeCorrection::GuaranteeCorrection(const Domain& domain,
                                         const Algorithm& algorithm,
                                         const State::Scope& state)
    : domain_(domain), algorithm_(algorithm), rules_(state.rules()) {
  state.Track("rows_per_update", rows_per_update_);
  state.Track("uneven", uneven_);
  state.Track("delayed", delayed_);
  state.Track("delay_cost", delay_cost_);
  state.Track("uneven_cost", uneven_cost_);
}

void GuaranteeCorrection::RecordUneven(const Feedback& feedback) {
  const auto excess = static_cast<double>(feedback.count - rows_per_update_);
  // A theorem on the true regret would need an upper bound on what the missing
  // rows cost the comparator, and a tangent gives only a lower one.
  uneven_ |= rules_ < 2 || !domain_.bounded() ||
             (excess < 0 &&
              algorithm_.traits().bounds == Algorithm::Bounds::kPromptRegret);
  if (uneven_) return;
  const Gradient gradient = feedback.WholeGradient();
  uneven_cost_ += excess * feedback.played_cost;
  if (gradient.direction.sparse) {
    // Only rules on boxes take sparse gradients.
    gradient.direction.ForEach([&](int i, double value) {
      uneven_cost_ -=
          domain_.as<Box>().MinProduct(i, excess * gradient.scale * value);
    });
    return;
  }
  const Span slope = Scratch<struct ExcessSlope>(domain_.dimension());
  gradient.direction.CopyTo(excess * gradient.scale, slope);
  uneven_cost_ -= domain_.MinLinear(slope);
}

void GuaranteeCorrection::RecordLate(const Feedback& feedback) {
  const Gradient gradient = feedback.WholeGradient();
  delayed_ = true;
  delay_cost_ += feedback.played_cost -
                 gradient.scale * gradient.direction.Dot(algorithm_.decision());
}

const char* GuaranteeCorrection::WhyUnset() const {
  if (uneven_) return "updates have had different numbers of rows";
  if (delayed_ &&
      algorithm_.traits().bounds == Algorithm::Bounds::kPromptRegret) {
    return "some losses came late";
  }
  return nullptr;
}

std::optional<double> GuaranteeCorrection::Apply(
    std::optional<double> theorem) const {
  if (domain_.diameter() == 0) return 0;
  if (!theorem || WhyUnset() != nullptr) return std::nullopt;
  if (algorithm_.traits().bounds == Algorithm::Bounds::kOwnDecisions)
    *theorem += delay_cost_;
  const double bound =
      *theorem * static_cast<double>(rows_per_update_) + uneven_cost_;
  if (!std::isfinite(bound)) return std::nullopt;
  return bound;
}

}  // namespace oco::learning
