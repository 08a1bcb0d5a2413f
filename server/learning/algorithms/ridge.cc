// Online ridge regression: the decision minimises
//   regularization |w - w_1|^2 + sum_t weight_t (<x_t, w> - y_t)^2,
// where forgetting discounts every earlier term. It keeps the triangular factor
// of that least-squares problem and rotates each row in, which stays accurate
// where updating an inverse would not. A row costs O(d^2).
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

class Ridge final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Ridge;

  static absl::Status Check(const Spec& spec, const Domain& /*domain*/) {
    OCO_RETURN_IF_ERROR(CheckFraction("forgetting", spec.forgetting()));
    return CheckPositiveOrUnset("regularization", spec.regularization());
  }

  Ridge(const Spec& spec, const Context& context)
      : Algorithm(context, {}),
        root_memory_(std::sqrt(1 - spec.forgetting())),
        root_prior_(std::sqrt(OrDefault(spec.regularization(), 1))),
        factor_(static_cast<size_t>(dimension()) * dimension()) {
    context.state.TrackMatrix("factor", factor_, dimension());
    context.state.TrackCoordinates("right_side", right_side_, dimension());
    for (int i = 0; i < dimension(); ++i) {
      FactorRow(i)[0] = root_prior_;
      right_side_[i] = root_prior_ * initial_[i];
    }
  }

  absl::Status Accepts(const LossBatch& losses) const override {
    const auto* family = losses.as<PredictionFamily>();
    if (family != nullptr && family->squared() && !losses.terms().any()) {
      return absl::OkStatus();
    }
    return Invalid(
        "losses: ridge learns only from squared prediction losses with no l1 "
        "or l2 term");
  }

  void Update(const Feedback& feedback) override {
    if (root_memory_ < 1) Forget();
    const auto& losses = *feedback.losses->as<PredictionFamily>();
    const Span row = Scratch<struct RidgeRow>(dimension());
    for (int t = feedback.first; t < feedback.end; ++t) {
      const double root_weight = std::sqrt(feedback.losses->weight(t));
      losses.features(t).CopyTo(root_weight, row);
      RotateIn(row, root_weight * losses.target(t));
    }
    // Back-substitution.
    for (int i = dimension() - 1; i >= 0; --i) {
      const ConstSpan factor = FactorRow(i);
      row[i] = (right_side_[i] -
                kernels::Dot(factor.subspan(1), row.subspan(i + 1))) /
               factor[0];
    }
    if (kernels::AllWithin(row, kLargestGradient)) {
      std::copy(row.begin(), row.end(), weights_.begin());
    }
  }

 private:
  // Row i of the factor, from its diagonal on.
  Span FactorRow(size_t i) {
    return Span(factor_).subspan(i * dimension() + i, dimension() - i);
  }

  // A direction that the data never probes would be forgotten altogether, and
  // rounding would then decide its weight. So a thousandth of the prior's root
  // stays, a fraction that was chosen by hand.
  void Forget() {
    for (int i = 0; i < dimension(); ++i) {
      const Span factor = FactorRow(i);
      if (factor[0] < 1e-3 * root_prior_) continue;
      kernels::Scale(root_memory_, factor);
      right_side_[i] *= root_memory_;
    }
  }

  // Givens rotations zero `row` against the factor.
  void RotateIn(Span row, double target) {
    for (int i = 0; i < dimension(); ++i) {
      if (row[i] == 0) continue;
      const Span factor = FactorRow(i);
      const double length = std::sqrt(factor[0] * factor[0] + row[i] * row[i]);
      const double cosine = factor[0] / length;
      const double sine = row[i] / length;
      const auto rotate = [&](double& kept, double& passing) {
        const double next = cosine * kept + sine * passing;
        passing = cosine * passing - sine * kept;
        kept = next;
      };
      for (size_t j = 0; j < factor.size(); ++j) rotate(factor[j], row[i + j]);
      rotate(right_side_[i], target);
    }
  }

  double root_memory_;
  double root_prior_;
  Vector factor_;  // upper triangular
  Vector right_side_;
};

}  // namespace

const AlgorithmFactory kRidge = FactoryOf<Ridge>({.fits = Fits::kUnconstrained,
                                                  .vectors = 2,
                                                  .matrix = true,
                                                  .per_row = true});

}  // namespace oco::learning
