#include "server/learning/losses/batch.h"

#include <type_traits>

#include "common/debug_check.h"

namespace oco::learning {
namespace {

// Calls visit(std::type_identity<the family's class>, its message), unless the
// family is unset. A family that is missing here does not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
template <typename Visit>
void VisitFamily(const v1::Losses& losses, const Visit& visit) {
  switch (losses.family_case()) {
    case v1::Losses::kLinear:
      return visit(std::type_identity<LinearFamily>(), losses.linear());
    case v1::Losses::kPrediction:
      return visit(std::type_identity<PredictionFamily>(), losses.prediction());
    case v1::Losses::kOracle:
      return visit(std::type_identity<OracleFamily>(), losses.oracle());
    case v1::Losses::kQuadratic:
      return visit(std::type_identity<QuadraticFamily>(), losses.quadratic());
    case v1::Losses::kMaxAffine:
      return visit(std::type_identity<MaxAffineFamily>(), losses.max_affine());
    case v1::Losses::kKl:
      return visit(std::type_identity<KlFamily>(), losses.kl());
    case v1::Losses::kLeastSquares:
      return visit(std::type_identity<LeastSquaresFamily>(),
                   losses.least_squares());
    case v1::Losses::kSoftmax:
      return visit(std::type_identity<SoftmaxFamily>(), losses.softmax());
    case v1::Losses::FAMILY_NOT_SET:
      return;
  }
}
#pragma GCC diagnostic pop

absl::StatusOr<int> CheckFamily(const v1::Losses& losses,
                                const DecisionSpace& space,
                                const Limits& limits) {
  if (losses.family_case() == v1::Losses::FAMILY_NOT_SET) {
    return Invalid(
        "losses is missing its family, such as linear, prediction or oracle");
  }
  if (space.classes > 0 && !losses.has_softmax()) {
    return Invalid("losses: a learner with spec.classes takes only softmax");
  }
  absl::StatusOr<int> rounds = 0;
  VisitFamily(losses,
              [&]<typename F>(std::type_identity<F>, const auto& message) {
                rounds = F::Check(message, space, limits);
              });
  return rounds;
}

}  // namespace

void Terms::AddGradient(ConstSpan w, Span gradient) const {
  for (size_t i = 0; i < w.size(); ++i) {
    gradient[i] += l1 * ((w[i] > 0) - (w[i] < 0)) + l2 * w[i];
  }
}

absl::StatusOr<int> CheckLosses(const v1::Losses& losses,
                                const DecisionSpace& space,
                                const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rounds, CheckFamily(losses, space, limits));
  if (rounds == 0) return Invalid("losses has no rows");
  OCO_RETURN_IF_ERROR(
      CheckLimit("the number of rows", rounds, limits.max_rows, "--max-rows"));
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.weights",
                                          View(losses.weights()), rounds,
                                          Sign::kNotNegative, limits));
  OCO_RETURN_IF_ERROR(
      CheckNotNegative("losses.l1", losses.l1(), limits.max_magnitude));
  OCO_RETURN_IF_ERROR(
      CheckNotNegative("losses.l2", losses.l2(), limits.max_magnitude));
  if (losses.has_awake()) {
    OCO_ASSIGN_OR_RETURN(
        const int rows,
        CheckAwake("losses.awake", losses.awake(), space.dimension(), limits));
    OCO_RETURN_IF_ERROR(CheckCount("losses.awake", rows, rounds, "rows"));
    if (!IsPlainSimplex(space.domain))
      return Invalid("losses.awake needs a simplex with no floor");
  }
  return rounds;
}

NamedRows RowsByName(v1::Losses& losses) {
  NamedRows rows;
  VisitFamily(losses, [&]<typename F>(std::type_identity<F>, const auto&) {
    rows = F::RowsByName(losses);
  });
  return rows;
}

LossBatch::LossBatch(const v1::Losses& losses, const DecisionSpace& space)
    : message_(losses), terms_{losses.l1(), losses.l2()} {
  VisitFamily(losses,
              [&]<typename F>(std::type_identity<F>, const auto& message) {
                family_ = &storage_.emplace<F>(message, space);
              });
  OCO_DCHECK(family_ != nullptr);
  traits_ = family_->traits();
  sparse_ =
      traits_.support != nullptr && traits_.support->sparse() && !terms_.any();
}

}  // namespace oco::learning
