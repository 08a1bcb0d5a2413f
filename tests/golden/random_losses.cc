#include "tests/golden/random_losses.h"

#include "absl/strings/ascii.h"

namespace oco::golden {

const std::vector<std::string>& LossNames() {
  static const std::vector<std::string> kNames = {
      "kl",        "log_wealth", "linear",        "squared", "absolute",
      "pinball",   "logistic",   "hinge",         "huber",   "percentage",
      "quadratic", "max_affine", "least_squares", "oracle"};
  return kNames;
}

RandomLosses::RandomLosses(const v1::LearnerSpec& spec)
    : dimension_(static_cast<int>(spec.dimension())) {
  const auto& sizes = spec.domain().simplex_product().sizes();
  blocks_.assign(sizes.begin(), sizes.end());
  if (blocks_.empty()) blocks_ = {dimension_};
}

// Knuth's MMIX linear congruential generator, of which the top 53 bits are
// used.
double RandomLosses::Uniform(double low, double high) {
  state_ = state_ * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * (static_cast<double>(state_ >> 11) * 0x1p-53);
}

v1::Rows RandomLosses::Dense(int rows, int width, double low, double high) {
  v1::Rows dense;
  dense.set_width(width);
  for (int k = 0; k < rows * width; ++k) dense.add_values(Uniform(low, high));
  return dense;
}

v1::Rows RandomLosses::Features(int rows, bool sparse) {
  if (!sparse) return Dense(rows, dimension_, -1, 1);
  v1::Rows features;
  for (int t = 0; t < rows; ++t) {
    for (int third = 0; third < 3; ++third) {
      if (third != t % 3 && Uniform(0, 1) < 0.2) continue;
      features.add_columns(third * (dimension_ / 3) +
                           static_cast<int>(Uniform(0, 2)));
      features.add_values(Uniform(-1, 1));
    }
    features.add_row_ends(features.columns_size());
  }
  return features;
}

v1::PredictionLosses RandomLosses::Predictions(const std::string& name,
                                               int rounds, bool sparse) {
  v1::PredictionLosses losses;
  v1::PredictionLosses::Function function{};
  v1::PredictionLosses::Function_Parse(
      "FUNCTION_" + absl::AsciiStrToUpper(name), &function);
  losses.set_function(function);
  if (name == "log_wealth") {
    *losses.mutable_features() = Dense(rounds, dimension_, 0.8, 1.25);
    return losses;
  }
  if (name == "pinball") losses.set_quantile(0.3);
  if (name == "huber") losses.set_huber_delta(0.4);
  *losses.mutable_features() = Features(rounds, sparse);
  const v1::Rows& rows = losses.features();
  for (int t = 0, k = 0; t < rounds; ++t) {
    // A linear model with weights 1, 1/2, 1/3, ..., and noise.
    double target = Uniform(-0.5, 0.5);
    for (; k < (sparse ? rows.row_ends(t) : (t + 1) * dimension_); ++k) {
      target +=
          rows.values(k) / (1 + (sparse ? rows.columns(k) : k) % dimension_);
    }
    if (name == "logistic" || name == "hinge") target = target > 0 ? 1 : -1;
    if (name == "percentage") target += target > 0 ? 1 : -1;
    losses.add_targets(target);
  }
  return losses;
}

v1::QuadraticLosses RandomLosses::Quadratics(int rounds) {
  v1::QuadraticLosses losses;
  *losses.mutable_linear() = Dense(rounds, dimension_, -1, 1);
  losses.mutable_hessians()->set_width(dimension_ * dimension_);
  for (int t = 0; t < rounds; ++t) {
    const v1::Rows root = Dense(1, dimension_, -1, 1);
    for (const double left : root.values()) {
      for (const double right : root.values()) {
        losses.mutable_hessians()->add_values(left * right);
      }
    }
    losses.add_curvatures(Uniform(1, 2));
    losses.add_constants(Uniform(0, 1));
  }
  return losses;
}

v1::Rows RandomLosses::Distributions(int rounds) {
  v1::Rows rows = Dense(rounds, dimension_, 1, 2);
  double* block = rows.mutable_values()->mutable_data();
  for (int t = 0; t < rounds; ++t) {
    for (const int size : blocks_) {
      double total = 0;
      for (int i = 0; i < size; ++i) total += block[i];
      for (int i = 0; i < size; ++i) block[i] /= total;
      block += size;
    }
  }
  return rows;
}

v1::Losses RandomLosses::Draw(const std::string& name, int rounds,
                              bool sparse) {
  v1::Losses losses;
  if (name == "linear") {
    *losses.mutable_linear() = Features(rounds, sparse);
  } else if (name == "quadratic") {
    *losses.mutable_quadratic() = Quadratics(rounds);
  } else if (name == "kl") {
    *losses.mutable_kl()->mutable_targets() = Distributions(rounds);
  } else if (name == "max_affine") {
    v1::MaxAffineLosses& pieces = *losses.mutable_max_affine();
    pieces.set_pieces(3);
    *pieces.mutable_slopes() = Features(3 * rounds, sparse);
    *pieces.mutable_offsets() = Dense(rounds, 3, 0, 1).values();
  } else if (name == "least_squares") {
    v1::LeastSquaresLosses& squares = *losses.mutable_least_squares();
    *squares.mutable_features() = Dense(rounds, dimension_ / 2, -0.5, 1);
    *squares.mutable_targets() = Dense(rounds, 2, 0, 1);
  } else if (name == "oracle") {
    v1::OracleLosses& oracle = *losses.mutable_oracle();
    *oracle.mutable_subgradients() = Features(rounds, sparse);
    *oracle.mutable_values() = Dense(rounds, 1, 0, 1).values();
  } else {
    *losses.mutable_prediction() = Predictions(name, rounds, sparse);
  }
  return losses;
}

}  // namespace oco::golden
