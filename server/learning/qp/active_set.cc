// A primal active-set method. It minimises over a face of the domain, stops at
// any bound on the way, and at the face's optimum frees every coordinate whose
// descent points into the domain. The optima of successive faces fall, so none
// repeats.
#include <algorithm>
#include <utility>
#include <vector>

#include "server/learning/domains/box.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/quadratic_step.h"
#include "server/learning/qp/reduced_system.h"

namespace oco::learning {
namespace {

class ActiveSet {
 public:
  ActiveSet(const Domain& domain, const QuadraticStep& step, Span w)
      : domain_(domain),
        step_(step),
        size_(domain.dimension()),
        w_(w),
        gradient_(step.gradient.begin(), step.gradient.end()),
        lower_(size_),
        upper_(size_, kInfinity),
        free_(size_) {
    if (domain.kind() == Domain::Kind::kSimplices) {
      const auto& simplices = domain.as<Simplices>();
      std::ranges::fill(lower_, simplices.floor());
      for (const Simplices::Block& block : simplices.blocks()) {
        // A floor may take all of a block's mass, up to rounding.
        if (block.mass > 1e-14) {
          blocks_.push_back(block);
        } else {
          std::ranges::fill(block.Of(Span(upper_)), simplices.floor());
        }
      }
      return;
    }
    for (int i = 0; i < size_; ++i) {
      lower_[i] = domain.as<Box>().lower(i);
      upper_[i] = domain.as<Box>().upper(i);
    }
  }

  // Returns what is left of the move, which is too small for `w` to hold.
  Vector Run() {
    MoveTo(Vector(w_.begin(), w_.end()));
    Vector last_optimum;
    // Only rounding could make the faces cycle. The limit is a generous guess,
    // since a coordinate seldom changes sides more than twice.
    for (int iteration = 0; iteration < 100 + 10 * size_; ++iteration) {
      if (step_.should_stop()) break;
      const ReducedSystem system(step_.a, size_, Face());
      const Vector direction = Descent(system);
      if (!kernels::AllWithin(direction, 1e300)) break;
      if (FixOutwardCoordinates(direction) || !Advance(direction)) continue;
      if (OnFaceOf(last_optimum) || !FreeInwardCoordinates()) {
        return Descent(system);
      }
      last_optimum.assign(w_.begin(), w_.end());
    }
    return Vector(size_);
  }

 private:
  Vector Descent(const ReducedSystem& system) const {
    Vector direction = system.Solve(gradient_);
    kernels::Scale(-1, direction);
    return direction;
  }

  // The directions that move only free coordinates, and keep each block's sum.
  Subspace Face() const {
    Subspace face;
    for (int i = 0; i < size_; ++i) {
      if (free_[i]) face.free.push_back(i);
    }
    for (const Simplices::Block& block : blocks_) {
      Vector normal;
      for (const int i : face.free) {
        normal.push_back(i >= block.start && i < block.start + block.size);
      }
      if (kernels::Sum(normal) > 0) face.normals.push_back(std::move(normal));
    }
    return face;
  }

  bool Inside(int i, double value) const {
    return lower_[i] < value && value < upper_[i];
  }

  // Whether `u`, which may be empty, is at the same bounds as the current
  // point.
  bool OnFaceOf(ConstSpan u) const {
    for (size_t i = 0; i < u.size(); ++i) {
      if (Inside(i, u[i]) != Inside(i, w_[i])) return false;
    }
    return !u.empty() && StaysInFace(u);
  }

  double BoundAhead(int i, double direction) const {
    return direction > 0 ? upper_[i] : lower_[i];
  }

  // Of several coordinates freed together, some may turn outwards at once.
  bool FixOutwardCoordinates(ConstSpan direction) {
    bool any = false;
    for (int i = 0; i < size_; ++i) {
      if (direction[i] == 0 || w_[i] != BoundAhead(i, direction[i])) continue;
      free_[i] = false;
      any = true;
    }
    return any;
  }

  // Moves along `direction` as far as the first bound. Returns whether it went
  // all the way.
  bool Advance(ConstSpan direction) {
    double length = 1;
    int blocker = -1;
    for (int i = 0; i < size_; ++i) {
      if (direction[i] == 0) continue;
      const double distance =
          (BoundAhead(i, direction[i]) - w_[i]) / direction[i];
      if (distance < length) {
        length = distance;
        blocker = i;
      }
    }
    Vector next = Along(direction, length);
    if (blocker >= 0) {
      next[blocker] = BoundAhead(blocker, direction[blocker]);
      TryProjectedPath(direction, length, next);
    }
    MoveTo(std::move(next));
    return blocker < 0;
  }

  // Going past the first bound and projecting fixes many coordinates for the
  // price of one factorisation.
  void TryProjectedPath(ConstSpan direction, double shortest,
                        Vector& next) const {
    const double to_beat = Change(next);
    for (double length = 1; length > std::max(shortest, 1e-12); length /= 4) {
      Vector trial = Along(direction, length);
      domain_.Project(trial);
      if (Change(trial) < to_beat && StaysInFace(trial)) {
        next = std::move(trial);
        return;
      }
    }
  }

  bool StaysInFace(ConstSpan u) const {
    for (int i = 0; i < size_; ++i) {
      if (!free_[i] && u[i] != w_[i]) return false;
    }
    return true;
  }

  Vector Along(ConstSpan direction, double length) const {
    Vector u(w_.begin(), w_.end());
    kernels::AddScaled(length, direction, u);
    return u;
  }

  // q(u) - q(w)
  double Change(Vector u) const {
    kernels::AddScaled(-1, w_, u);
    Vector product(size_);
    AddProduct(step_.a, u, product);
    return kernels::Dot(gradient_, u) + kernels::Dot(product, u) / 2;
  }

  // Makes `next` exactly feasible, and updates the gradient and the free set.
  void MoveTo(Vector next) {
    kernels::Clamp(lower_, upper_, next);
    for (const Simplices::Block& block : blocks_) {
      // Rounding in the sum goes to the largest weight. A projection would
      // spread it over the weights at the floor, and lose the face.
      const Span weights = block.Of(Span(next));
      double& largest = *std::ranges::max_element(weights);
      largest = std::max(largest + (1 - kernels::Sum(weights)), lower_[0]);
    }
    Vector move = next;
    kernels::AddScaled(-1, w_, move);
    AddProduct(step_.a, move, gradient_);
    std::ranges::copy(next, w_.begin());
    for (int i = 0; i < size_; ++i) free_[i] = Inside(i, w_[i]);
    // A constant on a simplex changes nothing. Without it, the gradient at a
    // face's optimum is the multiplier of each bound.
    for (const Simplices::Block& block : blocks_) {
      const Span weights = block.Of(w_);
      const Span slopes = block.Of(Span(gradient_));
      const double level =
          slopes[std::ranges::max_element(weights) - weights.begin()];
      for (double& slope : slopes) slope -= level;
    }
  }

  bool FreeInwardCoordinates() {
    bool any = false;
    for (int i = 0; i < size_; ++i) {
      if (free_[i] || gradient_[i] == 0) continue;
      free_[i] = w_[i] != BoundAhead(i, -gradient_[i]);
      any = any || free_[i];
    }
    return any;
  }

  const Domain& domain_;
  const QuadraticStep& step_;
  int size_;
  Span w_;
  Vector gradient_;  // at w_
  Vector lower_;
  Vector upper_;
  std::vector<Simplices::Block> blocks_;  // those with room to move
  std::vector<bool> free_;
};

}  // namespace

Vector TakeActiveSetStep(const Domain& domain, const QuadraticStep& step,
                         Span w) {
  Vector move(w.begin(), w.end());
  const Vector rest = ActiveSet(domain, step, w).Run();
  kernels::Combine(1, w, -1, move, 0, move);
  kernels::AddScaled(1, rest, move);
  return move;
}

}  // namespace oco::learning
