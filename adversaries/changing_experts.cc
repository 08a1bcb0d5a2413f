// Experts that lose 0 or 1 at random. The lead passes from each to the next
// in each fifth of a game, at once or gradually. The leader loses with chance
// 0.2, and those far from the lead with chance 0.7.
#include <algorithm>
#include <cmath>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

enum class Change { kSudden, kGradual };

class ChangingExperts final : public Adversary {
 public:
  ChangingExperts(const Settings& settings, Change change)
      : random_(settings.seed),
        experts_(settings.dimension),
        rounds_(settings.rounds),
        change_(change) {}

  void Play(std::span<Player> players) override {
    constexpr double kPeriods = 5;
    // The leader's index, which is fractional during a gradual change. The
    // first expert follows the last.
    double lead = std::fmod(kPeriods * played_++ / rounds_, experts_);
    if (change_ == Change::kSudden) lead = std::floor(lead);

    Vector skill(experts_);
    Vector loss(experts_);
    for (int i = 0; i < experts_; ++i) {
      const double apart = std::abs(i - lead);
      skill[i] = 1 - std::min({apart, experts_ - apart, 1.0});
      loss[i] = random_.Chance(0.7 - 0.5 * skill[i]) ? 1 : 0;
    }
    leaders_loss_ += loss[ArgMax(skill)];
    AppendRow(loss, *players[0].losses.mutable_linear());
  }

  // Regret against whoever led in each round.
  std::vector<Figure> Figures(const Outcome& outcome) const override {
    return {{"tracking_regret",
             outcome.report.regret().cumulative_loss() - leaders_loss_}};
  }

 private:
  Random random_;
  int experts_;
  int64_t rounds_;
  Change change_;
  int64_t played_ = 0;
  double leaders_loss_ = 0;
};

template <Change kChange>
Kind ChangingExpertsKind(const char* name, const char* summary) {
  return {.name = name,
          .summary = summary,
          .spec = "dimension: 5 domain { simplex {} }",
          .least_dimension = 2,
          .oblivious = true,
          .make = Make<ChangingExperts, kChange>};
}

}  // namespace

Kind SwitchingExpertsKind() {
  return ChangingExpertsKind<Change::kSudden>(
      "switching-experts", "The best expert changes four times");
}

Kind DriftingExpertsKind() {
  return ChangingExpertsKind<Change::kGradual>(
      "drifting-experts", "The best expert changes gradually");
}

}  // namespace oco::adversaries
