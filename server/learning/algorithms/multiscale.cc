// The default on the simplex: ML-Poly over a panel of other self-tuning rules.
//
//   - Plain ML-Poly, which is hard to beat where the world stands still. It has
//     a head start, so that a few lucky rounds do not hand a short stream to
//     another.
//   - Five copies that remember from a thousand rounds down to two. They learn
//     from the regret of the mixture that was played, and so correct its recent
//     mistakes.
//   - Fixed share, which finds a leader among very many experts far sooner than
//     polynomial weights do.
//   - The prior, for when there is nothing to learn.
//
// The mixture's regret is at most its regret against plain ML-Poly plus that
// rule's own, and ML-Poly's theorem bounds both.
//
// A learner does not know its loss when it is created. With `portfolios`, the
// panel waits while the losses are log-wealth, and portfolio.h plays.
#include <algorithm>
#include <array>
#include <string>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/ml_poly.h"
#include "server/learning/algorithms/portfolio.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

// Memories from unlimited down to two rounds, a few times apart. Like the head
// start they were chosen by hand, and the guarantee holds for any values.
constexpr std::array kForgetting = {0.0, 0.001, 0.01, 0.05, 0.2, 0.5};
constexpr int kRules = kForgetting.size() + 1;  // fixed share is the last
constexpr int kPanel = kRules + 1;              // and then the prior
// In units of the largest regret of one round.
constexpr double kHeadStart = 3;

class Multiscale final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Multiscale;

  Multiscale(const Spec& spec, const Context& context)
      : Algorithm(context, {.admits = true,
                            .bounds = Bounds::kPlayedDecisions,
                            .memo_rows = kRules}),
        mixer_domain_({kPanel}),
        mixer_initial_(kPanel, 1.0 / kPanel),
        mixer_({},
               {mixer_domain_, mixer_initial_, context.state.Within("mixer")},
               kHeadStart) {
    const auto within = [&](size_t k) {
      return Context{domain_, initial_,
                     context.state.Within(std::to_string(k))};
    };
    for (size_t k = 0; k < kForgetting.size(); ++k) {
      MlPoly::Spec copy;
      copy.set_forgetting(kForgetting[k]);
      rules_[k] = std::make_unique<MlPoly>(copy, within(k));
    }
    rules_.back() =
        kFixedShare.make(v1::Algorithm::FixedShare(), within(kRules - 1));
    context.state.Track("unheeded_regret", skipped_regret_);
    if (spec.portfolios()) portfolio_.emplace(context);
  }

  void Update(const Feedback& feedback) override {
    if (portfolio_ && portfolio_->Update(feedback, weights_)) return;
    const ConstSpan gradient = feedback.dense();
    // What each of the panel would have cost, above the mixture.
    std::array<double, kPanel> costs;
    std::array<const double*, kPanel> proposals = Proposals();
    // A late loss judges each rule by what it proposed at the time.
    for (int k = 0; k < kRules && !feedback.memo.empty(); ++k) {
      proposals[k] = RowOf(feedback.memo, k).data();
    }
    kernels::DotEach(proposals, gradient, costs);
    const double plain_cost = costs[0];
    for (double& cost : costs) cost -= feedback.played_cost;
    UpdateRules(feedback, plain_cost);
    // Rules that agree differ from their mixture by rounding alone. ML-Poly
    // would scale that noise up, and the result would depend on the units.
    const auto [low, high] = kernels::MinMax(gradient);
    if (!kernels::AllWithin(costs, 1e-12 * std::max(high, -low))) {
      mixer_.Update({.gradient = {Row::Dense(costs)}, .played_cost = 0});
    } else {
      skipped_regret_ += std::max(-costs[0], 0.0);
    }
    Mix();
  }

  void Admit(int first) override {
    for (const auto& rule : rules_) rule->Admit(first);
    if (investing()) return portfolio_->Admit(weights_);
    Mix();
  }

  void WriteMemo(Span memo) const override {
    for (int k = 0; k < kRules; ++k) {
      const ConstSpan proposal = rules_[k]->decision();
      std::copy(proposal.begin(), proposal.end(), RowOf(memo, k).begin());
    }
    if (investing()) portfolio_->WriteProposals(memo);
  }

  bool Consistent() const override {
    return !portfolio_ || portfolio_->Consistent();
  }

  std::optional<double> Guarantee() const override {
    return *mixer_.Guarantee() + skipped_regret_ + *rules_[0]->Guarantee() +
           (portfolio_ ? portfolio_->Guarantee() : 0);
  }

 private:
  static_assert(Portfolio::kStrategies <= kRules, "they share the memo");

  bool investing() const { return portfolio_ && portfolio_->playing(); }

  template <typename T>
  std::span<T> RowOf(std::span<T> memo, size_t k) const {
    return memo.subspan(k * dimension(), dimension());
  }

  std::array<const double*, kPanel> Proposals() const {
    std::array<const double*, kPanel> proposals;
    for (int k = 0; k < kRules; ++k)
      proposals[k] = rules_[k]->decision().data();
    proposals.back() = initial_.data();
    return proposals;
  }

  void UpdateRules(const Feedback& feedback, double plain_cost) {
    Feedback own = {.gradient = feedback.gradient,
                    .played_cost = feedback.played_cost};
    rules_.back()->Update(own);
    own.played_cost = plain_cost;
    rules_.front()->Update(own);
    std::array<kernels::PolynomialRule, kForgetting.size() - 1> forgetful;
    for (size_t k = 0; k < forgetful.size(); ++k) {
      forgetful[k] = static_cast<MlPoly&>(*rules_[k + 1]).AsRule();
    }
    kernels::UpdatePolynomials(forgetful, initial_, feedback.played_cost,
                               feedback.dense());
  }

  void Mix() {
    const ConstSpan shares = mixer_.decision();
    const std::array<const double*, kPanel> proposals = Proposals();
    Row::Dense(initial_).CopyTo(shares.back(), weights_);
    kernels::AddScaledEach(shares, std::span(proposals).first(kRules),
                           weights_);
    kernels::Normalize(weights_);
  }

  Simplices mixer_domain_;
  Vector mixer_initial_;
  MlPoly mixer_;
  std::array<std::unique_ptr<Algorithm>, kRules> rules_;
  // Against plain ML-Poly, in the rounds that the mixer was not told of.
  double skipped_regret_ = 0;
  std::optional<Portfolio> portfolio_;
};

}  // namespace

const AlgorithmFactory kMultiscale = FactoryOf<Multiscale>(
    {.fits = Fits::kSimplices, .vectors = 3 * kRules - 1});

}  // namespace oco::learning
