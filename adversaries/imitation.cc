// Imitation in a random tabular MDP. The decision is a policy, with a simplex
// of three actions for each state. The loss is KL(policy || expert) in each
// state, weighted by the share of an episode that this very policy spends
// there.
#include <algorithm>
#include <cmath>
#include <utility>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

constexpr int kActions = 3;
constexpr int kEpisodeSteps = 20;

Vector RandomDistribution(int size, double least_mass, Random& random) {
  Vector masses = random.Uniforms(size, 0, 1);
  // Cubed, so that a few outcomes take most of the mass.
  for (double& mass : masses) mass = least_mass + mass * mass * mass;
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (double& mass : masses) mass /= total;
  return masses;
}

class Imitation final : public Adversary {
 public:
  explicit Imitation(const Settings& settings)
      : states_(settings.dimension / kActions) {
    Random random(settings.seed);
    for (int state = 0; state < states_; ++state) {
      // Every chance is then above the domain's floor.
      const Vector choice = RandomDistribution(kActions, 0.05, random);
      expert_.insert(expert_.end(), choice.begin(), choice.end());
      for (int action = 0; action < kActions; ++action) {
        transitions_.push_back(RandomDistribution(states_, 0.001, random));
      }
    }
  }

  void Play(std::span<Player> players) override {
    policy_ = players[0].decision;
    v1::KlLosses& losses = *players[0].losses.mutable_kl();
    AppendRow(expert_, *losses.mutable_targets());
    AppendRow(Visits(), *losses.mutable_block_weights());
  }

  // The largest difference in the chance of any action, at the last policy.
  std::vector<Figure> Figures(const Outcome& /*outcome*/) const override {
    double distance = 0;
    for (size_t i = 0; i < expert_.size(); ++i) {
      distance = std::max(distance, std::abs(policy_[i] - expert_[i]));
    }
    return {{"distance_to_expert", distance}};
  }

 private:
  // The share of an episode that the policy spends in each state, from state 0.
  Vector Visits() const {
    Vector visits(states_);
    Vector now(states_);
    now[0] = 1;
    for (int step = 0; step < kEpisodeSteps; ++step) {
      AddScaled(1.0 / kEpisodeSteps, now, visits);
      Vector next(states_);
      for (size_t i = 0; i < transitions_.size(); ++i) {
        AddScaled(now[i / kActions] * policy_[i], transitions_[i], next);
      }
      now = std::move(next);
    }
    return visits;
  }

  int states_;
  // Each has an entry for every action of every state.
  Vector expert_;
  Vector policy_;
  std::vector<Vector> transitions_;
};

void AddStates(const Settings& settings, v1::LearnerSpec& spec) {
  spec.mutable_domain()->mutable_simplex_product()->mutable_sizes()->Resize(
      settings.dimension / kActions, kActions);
}

}  // namespace

Kind ImitationKind() {
  return {.name = "imitation",
          .summary = "A tabular policy learns to act as an expert does",
          .spec = "dimension: 18 domain { simplex_product { floor: 0.001 } }",
          .least_dimension = kActions,
          .most_dimension = 300 * kActions,
          .dimension_step = kActions,
          .complete_spec = AddStates,
          .make = Make<Imitation>};
}

}  // namespace oco::adversaries
