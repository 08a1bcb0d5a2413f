// A zero-sum game between two learners, with a random matrix A in [-1, 1]. The
// first plays x and pays <x, A y>; the second plays y and gains as much. The
// duality gap of their averages is at most the sum of their regrets over T.
#include <algorithm>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class MatrixGame final : public Adversary {
 public:
  explicit MatrixGame(const Settings& settings)
      : row_totals_(settings.dimension), column_totals_(settings.dimension) {
    Random random(settings.seed);
    for (int i = 0; i < settings.dimension; ++i) {
      matrix_.push_back(random.Uniforms(settings.dimension, -1, 1));
    }
  }

  void Play(std::span<Player> players) override {
    Vector row_losses(matrix_.size());     // A y
    Vector column_losses(matrix_.size());  // -A' x
    for (size_t i = 0; i < matrix_.size(); ++i) {
      row_losses[i] = Dot(matrix_[i], players[1].decision);
      AddScaled(-players[0].decision[i], matrix_[i], column_losses);
    }
    AppendRow(row_losses, *players[0].losses.mutable_linear());
    AppendRow(column_losses, *players[1].losses.mutable_linear());
    AddScaled(1, row_losses, row_totals_);
    AddScaled(1, column_losses, column_totals_);
    ++played_;
  }

  // The duality gap: max_y <mean x, A y> - min_x <x, A mean y>.
  std::vector<Figure> Figures(const Outcome& /*outcome*/) const override {
    const double gained = -std::ranges::min(column_totals_);
    const double paid = std::ranges::min(row_totals_);
    return {{"duality_gap", (gained - paid) / played_}};
  }

 private:
  std::vector<Vector> matrix_;
  Vector row_totals_;
  Vector column_totals_;
  int64_t played_ = 0;
};

}  // namespace

Kind MatrixGameKind() {
  return {.name = "matrix-game",
          .summary = "Two learners approach an equilibrium",
          .spec = "dimension: 10 domain { simplex {} }",
          .least_dimension = 2,
          .most_dimension = 4096,
          .players = 2,
          .make = Make<MatrixGame>};
}

}  // namespace oco::adversaries
