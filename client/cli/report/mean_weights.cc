#include "client/cli/report/mean_weights.h"

#include <algorithm>

namespace oco::report {
namespace {

// The same limits as a server's history has.
constexpr int kMostStretches = 256;
constexpr int kMostWeights = 1024;
// 400 MB of replies.
constexpr int64_t kMostValues = 50'000'000;

}  // namespace

bool MeanWeights::IsWorthwhile(int64_t rounds, int64_t dimension) {
  return rounds >= kMostStretches && dimension <= kMostWeights &&
         rounds <= kMostValues / dimension;
}

MeanWeights::MeanWeights(int64_t rounds, int dimension)
    : rounds_(rounds), dimension_(dimension) {
  while (stride_ * kMostStretches < rounds) stride_ *= 2;
}

void MeanWeights::Add(const v1::RevealResponse& reply) {
  if (reply.first_round() != added_ + 1) return;
  const auto& weights = reply.played_weights();
  for (int at = 0; at + dimension_ <= weights.size(); at += dimension_) {
    if (added_++ % stride_ == 0) sums_.emplace_back(dimension_);
    for (int i = 0; i < dimension_; ++i) sums_.back()[i] += weights[at + i];
  }
}

std::vector<MeanWeights::Stretch> MeanWeights::stretches() const {
  std::vector<Stretch> means;
  if (added_ != rounds_) return means;
  for (const std::vector<double>& sum : sums_) {
    const int64_t begin = means.size() * stride_;
    const int64_t count = std::min(stride_, rounds_ - begin);
    Stretch& mean = means.emplace_back(Stretch{begin + (count - 1) / 2.0, sum});
    for (double& weight : mean.weights) weight /= count;
  }
  return means;
}

}  // namespace oco::report
