#include "server/learning/algorithms/adaptive_newton/safeguard.h"

#include <algorithm>
#include <cmath>

#include "server/learning/domains/box.h"

namespace oco::learning {

Safeguard::Safeguard(const Context& context)
    : domain_(context.domain), tangents_(domain_, context.state) {
  context.state.Track("loss", loss_);
  context.state.Track("squares", squares_);
  context.state.Track("engaged", engaged_);
  context.state.Track("spent", spent_);
}

double Safeguard::Budget() const {
  return 2 * domain_.diameter() * std::sqrt(2 * squares_);
}

void Safeguard::Engage() {
  if (engaged_) return;
  engaged_ = true;
  spent_ = *tangents_.Upper();
}

void Safeguard::Watch(const Gradient& gradient, double loss,
                      ConstSpan weights) {
  tangents_.Add(
      {.gradient = gradient,
       .played_cost = gradient.scale * gradient.direction.Dot(weights),
       .curvature = 0,
       .played = weights});
  loss_ += loss;
  squares_ += gradient.SquaredNorm();
  if (loss_ > Budget() && *tangents_.Upper() > Budget()) Engage();
}

void Safeguard::Step(const Gradient& gradient, Span weights) {
  const double square = gradient.SquaredNorm();
  squares_ += square;
  if (squares_ <= 0) return;
  const double step = domain_.diameter() / std::sqrt(2 * squares_);
  spent_ += step * square / 2;
  const Row& direction = gradient.direction;
  const double rate = step * gradient.scale;
  if (!direction.sparse) {
    return domain_.StepAndProject(-rate, direction.span(), weights);
  }
  // Only on a box does a rule get sparse gradients.
  const auto& box = domain_.as<Box>();
  direction.ForEach([&](int i, double value) {
    weights[i] = box.Clamp(i, weights[i] - rate * value);
  });
}

double Safeguard::Guarantee() const {
  if (!engaged_) return std::max(Budget(), *tangents_.Upper());
  // The last term is D^2 / (2 step).
  return spent_ + domain_.diameter() * std::sqrt(squares_ / 2);
}

}  // namespace oco::learning
