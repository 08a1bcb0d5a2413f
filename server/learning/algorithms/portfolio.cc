#include "server/learning/algorithms/portfolio.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/base/scratch.h"

namespace oco::learning {
namespace {

// What each horizon keeps of the past at an update: all of it, about a month of
// trading days, and about a week.
constexpr std::array kKeptShares = {1.0, 0.95, 0.75};
constexpr size_t kHorizons = kKeptShares.size();
static_assert(Portfolio::kStrategies == 2 * kHorizons);

constexpr double kPriorShare = 0.75;
// No share underflows, so every asset is always held.
constexpr double kLeastShare = 1e-100;

}  // namespace

Portfolio::Portfolio(const Context& context) : prior_(context.initial) {
  const State::Scope state = context.state.Within("portfolio");
  state.TrackGrowing("regrets", regrets_, kHorizons * prior_.size());
  state.TrackGrowing("wealth", wealth_, kStrategies + 1);
  state.Track("squares", squares_);
  state.Track("stopped", stopped_);
  state.Track("final_regret", final_regret_);
}

bool Portfolio::Update(const Feedback& feedback, Span weights) {
  if (stopped_) return false;
  if (feedback.weight == 0) return true;
  if (feedback.losses->message().prediction().function() !=
          v1::PredictionLosses::FUNCTION_LOG_WEALTH ||
      Regret() > Budget()) {
    Stop();
    return false;
  }
  const size_t assets = prior_.size();
  if (!playing()) {
    regrets_.resize(kHorizons * assets);
    wealth_.assign(kStrategies, (1 - kPriorShare) / kStrategies);
    wealth_.push_back(kPriorShare);
  }

  const Span proposals = Scratch<struct Proposals>((kStrategies + 1) * assets);
  WriteProposals(proposals);
  std::ranges::copy(prior_, proposals.last(assets).begin());
  Earn(feedback, proposals);
  Record(feedback);
  const double fee = feedback.losses->message().prediction().fee();
  if (fee > 0) PayFees(fee, feedback.dense(), proposals);
  kernels::Normalize(wealth_);
  Mix(weights);
  return true;
}

void Portfolio::Earn(const Feedback& feedback, ConstSpan proposals) {
  const size_t assets = prior_.size();
  for (int k = 0; k <= kStrategies; ++k) {
    // A late loss judges each strategy by what it proposed at the time.
    const bool late = k < kStrategies && !feedback.memo.empty();
    const ConstSpan proposal =
        (late ? feedback.memo : proposals).subspan(k * assets, assets);
    // The gradient is -ratios / <ratios, played>, so this is the strategy's
    // growth over that of the decision played.
    const double growth =
        1 + (feedback.played_cost - kernels::Dot(feedback.dense(), proposal)) /
                feedback.weight;
    const double factor = std::pow(std::max(growth, 0.0), feedback.count);
    wealth_[k] =
        std::max(wealth_[k] * std::min(factor, 1 / kLeastShare), kLeastShare);
  }
}

void Portfolio::Record(const Feedback& feedback) {
  const ConstSpan gradient = feedback.dense();
  for (size_t i = 0; i < gradient.size(); ++i) {
    const double regret = feedback.played_cost - gradient[i];
    squares_ += regret * regret;
    for (size_t h = 0; h < kHorizons; ++h) {
      double& sum = regrets_[i * kHorizons + h];
      sum = kKeptShares[h] * sum + regret;
    }
  }
}

void Portfolio::PayFees(double fee, ConstSpan gradient, Span proposals) {
  const size_t assets = prior_.size();
  const Span trades = Scratch<struct StrategyTrades>(assets);
  for (int k = 0; k <= kStrategies; ++k) {
    const Span held = proposals.subspan(k * assets, assets);
    for (size_t i = 0; i < assets; ++i) held[i] *= std::max(-gradient[i], 0.0);
    if (!kernels::Normalize(held)) continue;
    Propose(k, trades);
    kernels::AddScaled(-1, held, trades);
    wealth_[k] *= std::max(1 - fee * kernels::L1Norm(trades), kLeastShare);
  }
}

// A winner is held in proportion to its lead over the learner, and a loser to
// its lag behind the prior.
void Portfolio::Propose(int strategy, Span out) const {
  if (strategy < kStrategies) {
    const auto regret = [&](size_t i) {
      return regrets_[i * kHorizons + strategy % kHorizons];
    };
    const bool winners = strategy < kHorizons;
    double of_prior = 0;
    for (size_t i = 0; i < out.size(); ++i) of_prior += prior_[i] * regret(i);
    for (size_t i = 0; i < out.size(); ++i) {
      const double score = winners ? regret(i) : of_prior - regret(i);
      out[i] = prior_[i] * std::max(score, 0.0);
    }
    if (kernels::Normalize(out)) return;
  }
  std::ranges::copy(prior_, out.begin());
}

void Portfolio::Mix(Span weights) const {
  const Span proposal = Scratch<struct MixedProposal>(weights.size());
  std::ranges::fill(weights, 0);
  for (int k = 0; k <= kStrategies; ++k) {
    Propose(k, proposal);
    kernels::AddScaled(wealth_[k], proposal, weights);
  }
  kernels::Normalize(weights);
}

void Portfolio::Admit(Span weights) {
  regrets_.resize(kHorizons * prior_.size());
  Mix(weights);
}

void Portfolio::WriteProposals(Span memo) const {
  for (int k = 0; k < kStrategies; ++k) {
    Propose(k, memo.subspan(k * prior_.size(), prior_.size()));
  }
}

double Portfolio::Regret() const {
  double most = playing() ? -kInfinity : 0;
  for (size_t i = 0; i < regrets_.size(); i += kHorizons) {
    most = std::max(most, regrets_[i]);
  }
  return most;
}

double Portfolio::Budget() const { return 4 * std::sqrt(squares_); }

double Portfolio::Guarantee() const {
  return stopped_ ? final_regret_ : std::max(Budget(), Regret());
}

void Portfolio::Stop() {
  final_regret_ = Regret();
  stopped_ = true;
  regrets_ = Vector();
  wealth_ = Vector();
}

bool Portfolio::Consistent() const {
  return playing() ? wealth_.size() == kStrategies + 1 &&
                         regrets_.size() == kHorizons * prior_.size()
                   : regrets_.empty();
}

}  // namespace oco::learning
