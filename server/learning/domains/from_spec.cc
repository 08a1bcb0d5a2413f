#include "server/learning/domains/from_spec.h"

#include <algorithm>
#include <vector>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/affine.h"
#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"
#include "server/learning/domains/l1_ball.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

absl::Status CheckFloor(const char* field, double floor, int64_t size) {
  OCO_RETURN_IF_ERROR(CheckNotNegative(field, floor));
  if (floor * size <= 1) return absl::OkStatus();
  return Invalid(field, " is ", floor, ", so ", size,
                 " weights would sum to more than 1");
}

absl::Status CheckProduct(const v1::Domain::SimplexProduct& product,
                          int dimension) {
  int64_t total = 0;
  int64_t largest = 0;
  for (const int64_t size : product.sizes()) {
    if (size == 0) return Invalid("spec.domain.simplex_product.sizes has a 0");
    total += size;
    largest = std::max(largest, size);
  }
  if (total != dimension) {
    return Invalid("spec.domain.simplex_product.sizes sum to ", total,
                   ", but the dimension is ", dimension);
  }
  return CheckFloor("spec.domain.simplex_product.floor", product.floor(),
                    largest);
}

absl::Status CheckBall(const v1::Domain::Ball& ball, int dimension,
                       const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckPositive("spec.domain.ball.radius", ball.radius()));
  if (!ball.center().empty() && ball.center_size() != dimension) {
    return Invalid("spec.domain.ball.center has ", ball.center_size(),
                   " values, but the dimension is ", dimension);
  }
  return CheckNumbers("spec.domain.ball.center", View(ball.center()),
                      limits.max_magnitude);
}

// `open` is the infinity that stands for no bound on this side.
absl::Status CheckBounds(const char* field, ConstSpan bounds, double open,
                         int dimension, const Limits& limits) {
  if (bounds.size() != 1 && bounds.size() != dimension) {
    return Invalid(field, " has ", bounds.size(), " values, but needs 1 or ",
                   dimension);
  }
  Vector finite(bounds.begin(), bounds.end());
  std::ranges::replace(finite, open, 0);
  return CheckNumbers(field, finite, limits.max_magnitude);
}

absl::Status CheckBox(const v1::Domain::Box& box, int dimension,
                      const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckBounds("spec.domain.box.lower", View(box.lower()),
                                  -kInfinity, dimension, limits));
  OCO_RETURN_IF_ERROR(CheckBounds("spec.domain.box.upper", View(box.upper()),
                                  kInfinity, dimension, limits));
  for (int i = 0; i < std::max(box.lower_size(), box.upper_size()); ++i) {
    const double lower = box.lower(i % box.lower_size());
    const double upper = box.upper(i % box.upper_size());
    if (lower > upper) {
      return Invalid("spec.domain.box: at coordinate ", i, ", lower is ", lower,
                     ", above upper, ", upper);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckAffine(const v1::Domain::Affine& affine, int dimension,
                         const Limits& limits) {
  const int64_t equations = affine.values_size();
  if (equations == 0 || affine.coefficients_size() != equations * dimension) {
    return Invalid("spec.domain.affine has ", affine.coefficients_size(),
                   " coefficients and ", equations, " values, but needs ",
                   dimension, " coefficients for each of at least one value");
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the number of affine equations", equations,
                                 limits.max_quadratic_dimension,
                                 "--max-quadratic-dimension"));
  OCO_RETURN_IF_ERROR(CheckNumbers("spec.domain.affine.coefficients",
                                   View(affine.coefficients()),
                                   limits.max_magnitude));
  return CheckNumbers("spec.domain.affine.values", View(affine.values()),
                      limits.max_magnitude);
}

Vector Copy(const google::protobuf::RepeatedField<double>& field) {
  return {field.begin(), field.end()};
}

}  // namespace

absl::Status CheckDomain(const v1::Domain& spec, int dimension,
                         const Limits& limits) {
  switch (spec.kind_case()) {
    case v1::Domain::kUnconstrained:
      return absl::OkStatus();
    case v1::Domain::kSimplex:
      return CheckFloor("spec.domain.simplex.floor", spec.simplex().floor(),
                        dimension);
    case v1::Domain::kSimplexProduct:
      return CheckProduct(spec.simplex_product(), dimension);
    case v1::Domain::kBall:
      return CheckBall(spec.ball(), dimension, limits);
    case v1::Domain::kL1Ball:
      return CheckPositive("spec.domain.l1_ball.radius",
                           spec.l1_ball().radius());
    case v1::Domain::kBox:
      return CheckBox(spec.box(), dimension, limits);
    case v1::Domain::kAffine:
      return CheckAffine(spec.affine(), dimension, limits);
    case v1::Domain::KIND_NOT_SET:
      break;
  }
  return Invalid(
      "spec.domain is missing: choose unconstrained, simplex, ball, l1_ball, "
      "box, affine or simplex_product");
}

absl::StatusOr<std::shared_ptr<const Domain>> MakeDomain(const v1::Domain& spec,
                                                         int dimension) {
  switch (spec.kind_case()) {
    case v1::Domain::kSimplex:
      return std::make_shared<Simplices>(std::vector{dimension},
                                         spec.simplex().floor());
    case v1::Domain::kSimplexProduct: {
      const auto& sizes = spec.simplex_product().sizes();
      return std::make_shared<Simplices>(
          std::vector<int>(sizes.begin(), sizes.end()),
          spec.simplex_product().floor());
    }
    case v1::Domain::kBall:
      return std::make_shared<Ball>(dimension, spec.ball().radius(),
                                    Copy(spec.ball().center()));
    case v1::Domain::kL1Ball:
      return std::make_shared<L1Ball>(dimension, spec.l1_ball().radius());
    case v1::Domain::kBox:
      return std::make_shared<Box>(dimension, Copy(spec.box().lower()),
                                   Copy(spec.box().upper()));
    case v1::Domain::kAffine:
      return Affine::Make(spec.affine(), dimension);
    default:
      return std::make_shared<Box>(dimension, Vector{-kInfinity},
                                   Vector{kInfinity});
  }
}

}  // namespace oco::learning
