#include "server/forecasting/rules/mixture.h"

#include <algorithm>
#include <cmath>

#include "server/forecasting/limits.h"
#include "server/forecasting/rules/statistics.h"
#include "server/learning/kernels/kernels.h"

namespace oco::forecasting {

template <typename Experts>
void Mixture::WeighEach(const Experts& expert_at, Span weights) const {
  const auto score = [&, scores = ConstSpan(scores_)](size_t k) {
    const size_t expert = expert_at(k);
    return expert < scores.size() ? scores[expert] : 0;
  };
  double sum = 0;
  for (size_t k = 0; k < weights.size(); ++k) sum += score(k);
  if (sum > 0) {
    for (size_t k = 0; k < weights.size(); ++k) weights[k] = score(k) / sum;
  } else if (options_.head_start > 0) {
    std::ranges::fill(weights, 0);
    weights[0] = 1;
  } else {
    std::ranges::fill(weights, 1.0 / static_cast<double>(weights.size()));
  }
}

void Mixture::Weigh(std::span<const int> awake, Span weights) const {
  WeighEach([&](size_t k) { return awake[k]; }, weights);
}

void Mixture::Weigh(Span weights) const {
  WeighEach([](size_t k) { return k; }, weights);
}

void Mixture::Update() {
  const size_t experts = ExcessLosses(regrets_.size()).size();
  bool informative = false;
  for (double& excess : excess_losses_) {
    // ML-Poly has no scale of its own, and would blow rounding up into weights.
    if (std::abs(excess) < kRounding) excess = 0;
    informative |= excess != 0;
  }
  if (informative) {
    if (regrets_.size() < experts) {
      regrets_.resize(experts);
      squares_.resize(experts);
    }
    const double before = largest_square_;
    largest_square_ = learning::kernels::AddRegrets(1 - options_.forgetting,
                                                    /*cost=*/0, excess_losses_,
                                                    regrets_, squares_, before);
    regrets_[0] +=
        options_.head_start * (std::sqrt(largest_square_) - std::sqrt(before));
    Rescore();
  }
  if (experts > regrets_.size()) excess_losses_.resize(regrets_.size());
  std::ranges::fill(excess_losses_, 0);
}

void Mixture::Rescore() {
  static const Vector equal_prior(kMostModels, 1);
  // Regrets that cancel leave rounding, which must not decide who leads.
  for (double& regret : regrets_) {
    if (std::abs(regret) < kRounding) regret = 0;
  }
  if (scores_.size() != regrets_.size()) scores_.resize(regrets_.size());
  learning::kernels::PolynomialScores(
      {ConstSpan(equal_prior).first(scores_.size()), regrets_, squares_,
       largest_square_},
      scores_);
}

void Mixture::Serialize(Archive& archive) {
  archive("regrets", regrets_);
  archive("squares", squares_);
  archive("largest_square", largest_square_);
  const bool fits =
      regrets_.size() == squares_.size() && regrets_.size() <= kMostModels;
  archive.Require(fits);
  if (archive.loading() && fits) Rescore();
}

}  // namespace oco::forecasting
