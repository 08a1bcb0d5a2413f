#include "server/learning/domains/affine.h"

#include <algorithm>
#include <cmath>

#include "server/learning/checks/fields.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

absl::StatusOr<std::shared_ptr<const Domain>> Affine::Make(
    const v1::Domain::Affine& spec, int dimension) {
  auto domain = std::make_shared<Affine>(dimension);
  for (int k = 0; k < spec.values_size(); ++k) {
    const ConstSpan row =
        View(spec.coefficients())
            .subspan(static_cast<size_t>(k) * dimension, dimension);
    if (!domain->AddEquation(row, spec.values(k))) {
      return Invalid("spec.domain.affine: equation ", k,
                     " cannot hold together with those before it");
    }
  }
  if (domain->rank() == dimension) domain->set_diameter(0);
  return domain;
}

bool Affine::AddEquation(ConstSpan coefficients, double value) {
  Vector row(coefficients.begin(), coefficients.end());
  const double length = std::sqrt(kernels::SquaredNorm(row));
  const double given_value = value;
  double value_scale = std::abs(value);
  // Gram-Schmidt, twice, is orthogonal to rounding.
  for (int pass = 0; pass < 2; ++pass) {
    for (int k = 0; k < rank(); ++k) {
      const double along = kernels::Dot(normal(k), row);
      kernels::AddScaled(-along, normal(k), row);
      value -= along * offsets_[k];
      value_scale += length * std::abs(offsets_[k]);
    }
  }
  const double rest = std::sqrt(kernels::SquaredNorm(row));
  if (rest <= 1e-11 * length) {
    dropped_inexactly_ |= kernels::L1Norm(row) > 0;
    return std::abs(value) <= 1e-9 * value_scale;
  }
  if (std::abs(value / rest) > kLargestInput) return false;
  for (const double entry : row) normals_.push_back(entry / rest);
  offsets_.push_back(value / rest);
  coefficients_.emplace_back(coefficients.begin(), coefficients.end());
  values_.push_back(given_value);
  // Cancellation magnifies the rounding of a nearly dependent equation.
  rounding_ = std::max(rounding_, 0x1p-50 * length / rest);
  return true;
}

void Affine::DropNormals(Span direction) const {
  for (int k = 0; k < rank(); ++k) {
    kernels::AddScaled(-kernels::Dot(normal(k), direction), normal(k),
                       direction);
  }
}

void Affine::Project(Span w) const {
  // The second pass removes the rounding left by a distant start.
  for (int pass = 0; pass < 2; ++pass) {
    for (int k = 0; k < rank(); ++k) {
      kernels::AddScaled(offsets_[k] - kernels::Dot(normal(k), w), normal(k),
                         w);
    }
  }
}

void Affine::ProjectInMetric(ConstSpan /*metric*/, Span w) const { Project(w); }

double Affine::MinLinear(ConstSpan slope) const {
  double total = 0;
  for (int k = 0; k < rank(); ++k) {
    total += offsets_[k] * kernels::Dot(normal(k), slope);
  }
  return total;
}

}  // namespace oco::learning
