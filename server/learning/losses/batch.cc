#include "server/learning/losses/batch.h"

namespace oco::learning {

void Terms::AddGradient(ConstSpan w, Span gradient) const {
  for (size_t i = 0; i < w.size(); ++i) {
    gradient[i] += l1 * ((w[i] > 0) - (w[i] < 0)) + l2 * w[i];
  }
}

LossBatch::LossBatch(const v1::Losses& losses, const Domain& domain)
    : message_(losses),
      family_(MakeFamily(domain)),
      terms_{losses.l1(), losses.l2()},
      rounds_(family_->rounds()),
      sparse_(family_->support() != nullptr && family_->support()->sparse() &&
              !terms_.any()) {}

const Family* LossBatch::MakeFamily(const Domain& domain) {
  const int dimension = domain.dimension();
  switch (message_.family_case()) {
    case v1::Losses::kPrediction:
      return &storage_.emplace<PredictionFamily>(message_.prediction(),
                                                 dimension);
    case v1::Losses::kOracle:
      return &storage_.emplace<OracleFamily>(message_.oracle());
    case v1::Losses::kQuadratic:
      return &storage_.emplace<QuadraticFamily>(message_.quadratic(),
                                                dimension);
    case v1::Losses::kMaxAffine:
      return &storage_.emplace<MaxAffineFamily>(message_.max_affine());
    case v1::Losses::kKl:
      return &storage_.emplace<KlFamily>(message_.kl(),
                                         static_cast<const Simplices&>(domain));
    case v1::Losses::kLeastSquares:
      return &storage_.emplace<LeastSquaresFamily>(message_.least_squares(),
                                                   dimension);
    default:
      return &storage_.emplace<LinearFamily>(message_.linear());
  }
}

}  // namespace oco::learning
