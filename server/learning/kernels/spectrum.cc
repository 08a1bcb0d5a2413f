#include "server/learning/kernels/spectrum.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace oco::learning::kernels {

std::optional<double> LeastEigenvalueIfConvex(ConstSpan matrix, int size) {
  const Eigen::Map<const Eigen::MatrixXd> h(matrix.data(), size, size);
  // Scaled to a unit diagonal, so that large entries cannot hide small ones.
  Eigen::MatrixXd unit = Eigen::MatrixXd::Identity(size, size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      if (h(i, i) < 0) return std::nullopt;
      if (i == j || h(i, j) == 0) continue;
      unit(i, j) = h(i, j) / (std::sqrt(h(i, i)) * std::sqrt(h(j, j)));
      if (!(std::abs(unit(i, j)) < 2)) return std::nullopt;
    }
  }
  const double rounding = 1e-14 * size;
  if ((unit - unit.transpose()).cwiseAbs().maxCoeff() > rounding) {
    return std::nullopt;
  }
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(unit,
                                                        Eigen::EigenvaluesOnly);
  const double least_scaled = solver.eigenvalues()[0];
  if (solver.info() != Eigen::Success || least_scaled < -rounding) {
    return std::nullopt;
  }
  unit = h;
  solver.compute(unit, Eigen::EigenvaluesOnly);
  // Either is a lower bound. The second survives bad scaling.
  return std::max({solver.eigenvalues()[0] - rounding * h.diagonal().maxCoeff(),
                   (least_scaled - rounding) * h.diagonal().minCoeff(), 0.0});
}

}  // namespace oco::learning::kernels
