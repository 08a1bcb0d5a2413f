// A game between an adversary and learners in this process.
#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "adversaries/kinds.h"
#include "tests/catalogue/player.h"

namespace oco::test {

inline adversaries::Game SetUpGame(const std::string& name,
                                   const std::string& spec, int rounds,
                                   uint64_t seed = 1) {
  return Must(adversaries::SetUp(Must(adversaries::FindKind(name)),
                                 Parse<v1::LearnerSpec>(spec), {seed, rounds}));
}

inline std::string Using(const std::string& algorithm) {
  return "algorithm { " + algorithm + " } ";
}

// A learner, and all that it played and was shown.
struct Side {
  Player player;
  std::vector<Vector> decisions;
  std::vector<v1::Losses> losses;

  // For linear losses: what it paid, and their sum.
  std::pair<double, Vector> LinearTotals() const {
    double paid = 0;
    Vector sum(decisions[0].size());
    for (size_t t = 0; t < losses.size(); ++t) {
      const Vector gradient = ToVector(losses[t].linear().values());
      paid += Dot(gradient, decisions[t]);
      AddScaled(1, gradient, sum);
    }
    return {paid, sum};
  }

  double RegretAgainstBestExpert() const {
    const auto [paid, sum] = LinearTotals();
    return paid - std::ranges::min(sum);
  }
};

// Plays every round when it is constructed.
class LocalGame {
 public:
  LocalGame(const std::string& name, const std::string& spec, int rounds,
            uint64_t seed = 1)
      : LocalGame(name, Parse<v1::LearnerSpec>(spec), {seed, rounds}) {}
  LocalGame(const std::string& name, const v1::LearnerSpec& spec,
            const adversaries::Settings& settings)
      : game_(Must(adversaries::SetUp(Must(adversaries::FindKind(name)), spec,
                                      settings))) {
    std::vector<adversaries::Player> players(
        Must(adversaries::FindKind(name)).players);
    for (size_t i = 0; i < players.size(); ++i) {
      sides_.push_back({Player(game_.spec)});
    }
    for (int round = 0; round < settings.rounds; ++round) {
      for (size_t i = 0; i < players.size(); ++i) {
        players[i].decision = sides_[i].player.decision();
      }
      game_.adversary->Play(players);
      for (size_t i = 0; i < players.size(); ++i) {
        sides_[i].player.Reveal(players[i].losses);
        sides_[i].decisions.push_back(players[i].decision);
        sides_[i].losses.push_back(std::exchange(players[i].losses, {}));
      }
    }
  }

  const Side& side(int player = 0) const { return sides_[player]; }

  double Figure(const std::string& name) const {
    adversaries::Outcome outcome = {side().player.Solve(),
                                    game_.spec.algorithm()};
    if (game_.spec.has_minimizer()) {
      outcome.average = side().player.Solution(v1::Solution::OUTPUT_AVERAGE);
      outcome.last = side().player.Solution(v1::Solution::OUTPUT_LAST);
    }
    for (const adversaries::Figure& figure :
         game_.adversary->Figures(outcome)) {
      if (figure.name == name) return figure.value;
    }
    throw std::runtime_error("no figure is named " + name);
  }

 private:
  adversaries::Game game_;
  std::vector<Side> sides_;
};

}  // namespace oco::test
