// The default on the simplex: ML-Poly over seven candidates. They are plain
// ML-Poly, five copies that remember from a thousand rounds down to two, and
// the prior. Where the world stands still the long memories earn the weight,
// and where it drifts the short ones do.
//
// The forgetful copies learn from the regret of the mixture that was played, so
// they correct its recent mistakes. The plain copy learns from its own regret,
// which keeps its theorem: the mixture's regret is at most its regret against
// that copy plus the copy's, and ML-Poly bounds both. The plain copy has a head
// start, so that a few lucky rounds do not hand a short stream to another.
#include <algorithm>
#include <array>
#include <string>

#include "server/learning/algorithms/ml_poly.h"
#include "server/learning/algorithms/recipe.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

constexpr std::array kForgetting = {0.0, 0.001, 0.01, 0.05, 0.2, 0.5};
constexpr int kCopies = kForgetting.size();
constexpr int kCandidates = kCopies + 1;  // the prior is the last
constexpr double kHeadStart = 3;

class Multiscale final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Multiscale;

  Multiscale(const Spec& /*spec*/, const Setting& setting)
      : Algorithm(setting, {.admits = true,
                            .bounds = Bounds::kPlayedDecisions,
                            .memo_rows = kCopies}),
        mixer_domain_({kCandidates}),
        mixer_initial_(kCandidates, 1.0 / kCandidates),
        mixer_({},
               {mixer_domain_, mixer_initial_, setting.state.Within("mixer")},
               kHeadStart) {
    for (int k = 0; k < kCopies; ++k) {
      MlPoly::Spec spec;
      spec.set_forgetting(kForgetting[k]);
      copies_[k].emplace(
          spec,
          Setting{domain_, initial_, setting.state.Within(std::to_string(k))});
    }
  }

  void Update(const Feedback& feedback) override {
    const ConstSpan gradient = feedback.dense();
    // What each candidate would have cost, above the mixture.
    std::array<double, kCandidates> costs;
    costs[kCopies] = kernels::Dot(gradient, initial_) - feedback.played_cost;
    for (int k = 0; k < kCopies; ++k) {
      // A late loss judges each copy by what it proposed at the time.
      const double own_cost = kernels::Dot(
          gradient, feedback.memo.empty() ? copies_[k]->decision()
                                          : RowOf(feedback.memo, k));
      costs[k] = own_cost - feedback.played_cost;
      copies_[k]->Update(
          {.gradient = feedback.gradient,
           .played_cost = k == 0 ? own_cost : feedback.played_cost});
    }
    // Candidates that agree differ from their mixture by rounding alone.
    // ML-Poly would scale that noise up, and the result would depend on the
    // units.
    const auto [low, high] = kernels::MinMax(gradient);
    const double noise = 1e-12 * std::max(high, -low);
    if (!kernels::AllWithin(costs, noise)) {
      mixer_.Update({.gradient = {Row::Dense(costs)}, .played_cost = 0});
    }
    Mix();
  }

  void Admit(int first) override {
    for (std::optional<MlPoly>& copy : copies_) copy->Admit(first);
    Mix();
  }

  void WriteMemo(Span memo) const override {
    for (int k = 0; k < kCopies; ++k) {
      const ConstSpan proposal = copies_[k]->decision();
      std::copy(proposal.begin(), proposal.end(), RowOf(memo, k).begin());
    }
  }

  std::optional<double> Guarantee() const override {
    return *mixer_.Guarantee() + *copies_[0]->Guarantee();
  }

 private:
  template <typename T>
  std::span<T> RowOf(std::span<T> memo, size_t k) const {
    return memo.subspan(k * dimension(), dimension());
  }

  void Mix() {
    Row::Dense(initial_).CopyTo(mixer_.decision()[kCopies], weights_);
    for (int k = 0; k < kCopies; ++k) {
      kernels::AddScaled(mixer_.decision()[k], copies_[k]->decision(),
                         weights_);
    }
    Normalize(weights_);
  }

  Simplices mixer_domain_;
  Vector mixer_initial_;
  MlPoly mixer_;
  std::array<std::optional<MlPoly>, kCopies> copies_;
};

}  // namespace

const Recipe kMultiscale =
    RecipeOf<Multiscale>({Fits::kSimplices, 1 + 3 * kCopies});

}  // namespace oco::learning
