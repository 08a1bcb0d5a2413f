// Online Newton Step (Hazan, Agarwal and Kale, 2007), in its follow-the-leader
// form. With
//   A = I + sum g g^T,   b = w_1 + delta sum (<g, w> - 1 / beta) g,
// it plays A^-1 b, projected in A's norm. For log-wealth <g, w> = -1, which
// gives the portfolio rule of Agarwal et al. (2006).
//
// With delta = 1, regret is O(d ln T / beta) if beta is small enough for the
// losses' exp-concavity. The server cannot know that, so there is no guarantee.
// A round costs O(d^3) at worst, and allocates.
#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"
#include "server/learning/qp/quadratic_program.h"

namespace oco::learning {
namespace {

class Ons final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Ons;

  static absl::Status Check(const Spec& spec, const Domain& /*domain*/) {
    OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("beta", spec.beta()));
    return CheckPositiveOrUnset("delta", spec.delta());
  }

  Ons(const Spec& spec, const Context& context)
      : Algorithm(context, {}),
        beta_(OrDefault(spec.beta(), 1)),
        delta_(spec.delta()),
        matrix_(static_cast<size_t>(dimension()) * dimension()) {
    context.state.TrackMatrix("matrix", matrix_, dimension());
    context.state.TrackCoordinates("pull", pull_, dimension());
    pull_ = weights_;
    for (int i = 0; i < dimension(); ++i) MatrixRow(i)[i] = 1;
  }

  void Update(const Feedback& feedback) override {
    const ConstSpan gradient = feedback.dense();
    for (int i = 0; i < dimension(); ++i) {
      kernels::AddScaled(gradient[i], gradient, MatrixRow(i));
    }
    const bool portfolio = feedback.losses->message().prediction().function() ==
                           v1::PredictionLosses::FUNCTION_LOG_WEALTH;
    // Agarwal et al. use 1/8.
    const double delta = OrDefault(delta_, portfolio ? 0.125 : 1);
    kernels::AddScaled(delta * (feedback.played_cost - 1 / beta_), gradient,
                       pull_);
    MinimizeQuadratic(domain_, matrix_, pull_, weights_);
  }

 private:
  Span MatrixRow(size_t i) {
    return Span(matrix_).subspan(i * dimension(), dimension());
  }

  double beta_;
  double delta_;
  Vector matrix_;
  Vector pull_;
};

}  // namespace

const AlgorithmFactory kOns =
    FactoryOf<Ons>({.vectors = 2, .matrix = true, .factorizes = true});

}  // namespace oco::learning
