#include "server/learning/kernels/spectrum.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace oco::learning::kernels {

std::optional<double> LeastEigenvalueIfConvex(ConstSpan matrix, int size) {
  const Eigen::MatrixXd h =
      Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size);
  const double rounding = 1e-14 * size * h.cwiseAbs().maxCoeff();
  if ((h - h.transpose()).cwiseAbs().maxCoeff() > rounding) return std::nullopt;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      h, Eigen::EigenvaluesOnly);
  const double least = solver.eigenvalues()[0];
  if (solver.info() != Eigen::Success || least < -rounding) return std::nullopt;
  return std::max(least - rounding, 0.0);
}

}  // namespace oco::learning::kernels
