// An environment that answers a learner's decisions with losses.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "oco/v1/losses.pb.h"
#include "oco/v1/report.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::adversaries {

using Vector = std::vector<double>;

// What passes between the adversary and one learner.
struct Player {
  // For the coming round. An oblivious adversary never reads it.
  Vector decision;
  // The rounds that the learner has yet to be shown.
  v1::Losses losses;
};

// The first learner's results, at the end of the game.
struct Outcome {
  v1::RegretReport report;
  v1::Algorithm algorithm;
  // The average decision and the last iterate, when the spec has a minimizer.
  Vector average;
  Vector last;
};

// A measure of play that only the adversary can take, such as a duality gap.
struct Figure {
  std::string name;
  double value = 0;
};

// The same settings and decisions give the same losses, on any standard
// library. Not thread-safe.
class Adversary {
 public:
  virtual ~Adversary() = default;

  // Appends one round to each player's losses.
  virtual void Play(std::span<Player> players) = 0;

  // May be called once at least one round has been played.
  virtual std::vector<Figure> Figures(const Outcome& /*outcome*/) const {
    return {};
  }
};

struct Settings {
  uint64_t seed = 1;
  int64_t rounds = 1000;
  int dimension = 0;  // SetUp fills it in
  // The objective's condition number, for the kinds that take one.
  double condition = 100;
};

// One kind of adversary, and the games that it can play.
struct Kind {
  std::string name;
  std::string summary;

  // The learner that it expects, as the text of a LearnerSpec.
  std::string spec;
  // Whether its losses make sense on other domains than that spec's.
  bool any_domain = false;
  // It plays at every multiple of `dimension_step` between these.
  int least_dimension = 1;
  int most_dimension = 1 << 20;
  int dimension_step = 1;
  // Unless one is given, the dimension is the number of rounds plus 1.
  bool dimension_follows_rounds = false;
  // Set when the rest of the spec depends on the settings.
  void (*complete_spec)(const Settings&, v1::LearnerSpec&) = nullptr;
  bool takes_condition = false;
  // If set, the algorithms to compare when the user names none.
  std::vector<v1::Algorithm> (*algorithms)(const Settings&) = nullptr;

  int players = 1;
  // It ignores the decisions, so many rounds can be sent at once.
  bool oblivious = false;

  std::unique_ptr<Adversary> (*make)(const Settings&) = nullptr;
};

// For Kind::make.
template <typename Implementation, auto... kArguments>
std::unique_ptr<Adversary> Make(const Settings& settings) {
  return std::make_unique<Implementation>(settings, kArguments...);
}

}  // namespace oco::adversaries
