// The inputs of the golden traces. Recorded traces depend on every draw, so
// what is here may be added to but never changed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "oco/v1/requests.pb.h"

namespace oco::golden {

// Every loss family, and every function of a prediction.
const std::vector<std::string>& LossNames();

// The same bits on every platform: it uses no library distribution and no
// transcendental function.
class RandomLosses {
 public:
  explicit RandomLosses(const v1::LearnerSpec& spec);

  double Uniform(double low, double high);
  v1::Rows Dense(int rows, int width, double low, double high);
  // `name` is one of LossNames(). Sparse rows have up to three values.
  v1::Losses Draw(const std::string& name, int rounds, bool sparse = false);

  int dimension() const { return dimension_; }
  void AddCoordinate() { ++dimension_; }

 private:
  v1::Rows Features(int rows, bool sparse);
  v1::PredictionLosses Predictions(const std::string& name, int rounds,
                                   bool sparse);
  v1::QuadraticLosses Quadratics(int rounds);
  v1::Rows Distributions(int rounds);

  uint64_t state_ = 1;
  int dimension_;
  std::vector<int> blocks_;  // the size of each simplex
};

}  // namespace oco::golden
