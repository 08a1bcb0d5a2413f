#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "tests/hindsight/small_problems.h"

namespace oco::test {
namespace {

using Scalar = double (*)(double p, double y);

// The text of a PredictionLosses, and its formula.
const std::map<std::string, std::pair<std::string, Scalar>>& Scalars() {
  static const std::map<std::string, std::pair<std::string, Scalar>> scalars = {
      {"squared",
       {"function: FUNCTION_SQUARED",
        [](double p, double y) { return (p - y) * (p - y); }}},
      {"absolute",
       {"function: FUNCTION_ABSOLUTE",
        [](double p, double y) { return std::abs(p - y); }}},
      {"pinball",
       {"function: FUNCTION_PINBALL quantile: 0.8",
        [](double p, double y) {
          return p > y ? 0.2 * (p - y) : 0.8 * (y - p);
        }}},
      {"logistic",
       {"function: FUNCTION_LOGISTIC",
        [](double p, double y) { return std::log1p(std::exp(-y * p)); }}},
      {"hinge",
       {"function: FUNCTION_HINGE",
        [](double p, double y) { return std::max(0.0, 1 - y * p); }}},
      {"log_wealth",
       {"function: FUNCTION_LOG_WEALTH",
        [](double p, double) { return -std::log(p); }}},
      {"huber",
       {"function: FUNCTION_HUBER huber_delta: 0.3",
        [](double p, double y) {
          const double size = std::abs(p - y);
          return size <= 0.3 ? size * size / 2 : 0.3 * (size - 0.15);
        }}},
      {"percentage", {"function: FUNCTION_PERCENTAGE", [](double p, double y) {
                        return std::abs(1 - p / y);
                      }}}};
  return scalars;
}

double Inner(const Vector& x, const Vector& u, size_t offset = 0) {
  const double* const left = x.data();
  const double* const right = u.data() + offset;
  double total = 0;
  for (size_t i = 0, size = x.size(); i < size; ++i) {
    total += left[i] * right[i];
  }
  return total;
}

class BatchDrawer {
 public:
  BatchDrawer(const Plane& plane, std::mt19937_64& random)
      : plane_(plane),
        dimension_(plane.dimension),
        random_(random),
        rounds_(1 + random() % 6),
        coarse_(random() % 3 == 0),
        sparse_(random() % 2 == 0) {}

  RandomBatch Draw(const std::string& loss) {
    if (loss == "linear") {
      DrawLinear();
    } else if (loss == "quadratic") {
      DrawQuadratic();
    } else if (loss == "max_affine") {
      DrawMaxAffine();
    } else if (loss == "kl") {
      DrawKl();
    } else if (loss == "least_squares") {
      DrawLeastSquares();
    } else {
      DrawPredictions(loss);
    }
    Vector weights(rounds_, 1);
    if (random_() % 2 == 0) {
      weights = Numbers(rounds_, 0, 2);
      learning::Append(weights, losses_.mutable_weights());
    }
    const double l1 = random_() % 3 == 0 ? Numbers(1, 0, 1)[0] : 0;
    const double l2 = random_() % 3 == 0 ? Numbers(1, 0, 1)[0] : 0;
    losses_.set_l1(l1);
    losses_.set_l2(l2);
    return {losses_, [=, round = round_](const Vector& u) {
              double terms = 0;
              for (const double x : u) {
                terms += l1 * std::abs(x) + l2 * x * x / 2;
              }
              double total = 0;
              for (size_t t = 0; t < weights.size(); ++t) {
                total += weights[t] * (round(t, u) + terms);
              }
              return total;
            }};
  }

 private:
  // Coarse numbers are halves, which bring zeros, ties and parallel rows.
  Vector Numbers(int count, double low, double high) {
    Vector numbers(count);
    for (double& number : numbers) {
      number = std::uniform_real_distribution(low, high)(random_);
      if (coarse_) number = std::round(2 * number) / 2;
    }
    return numbers;
  }

  std::vector<Vector> Table(int rows, int width, double low = -1.5,
                            double high = 1.5) {
    std::vector<Vector> table(rows);
    for (Vector& row : table) row = Numbers(width, low, high);
    return table;
  }

  v1::Rows Encode(const std::vector<Vector>& table) const {
    if (!sparse_) return DenseRows(table);
    v1::Rows rows;
    for (const Vector& row : table) {
      for (size_t i = 0; i < row.size(); ++i) {
        if (row[i] == 0) continue;
        rows.add_columns(i);
        rows.add_values(row[i]);
      }
      rows.add_row_ends(rows.columns_size());
    }
    return rows;
  }

  void DrawLinear() {
    const auto x = Table(rounds_, dimension_);
    *losses_.mutable_linear() = Encode(x);
    round_ = [=](int t, const Vector& u) { return Inner(x[t], u); };
  }

  void DrawPredictions(const std::string& loss) {
    const bool wealth = loss == "log_wealth";
    const bool labels = loss == "logistic" || loss == "hinge";
    auto x =
        wealth ? Table(rounds_, dimension_, 0, 2) : Table(rounds_, dimension_);
    for (Vector& row : x) row[0] += wealth ? 0.5 : 0;
    Vector y = Numbers(rounds_, 0.3, 2);
    for (double& target : y) {
      target = (random_() % 2 == 0 ? 1 : -1) * (labels ? 1 : target);
    }
    losses_ =
        MakePredictions(Scalars().at(loss).first, x, wealth ? Vector{} : y);
    *losses_.mutable_prediction()->mutable_features() = Encode(x);
    round_ = [=, scalar = Scalars().at(loss).second](int t, const Vector& u) {
      return scalar(Inner(x[t], u), y[t]);
    };
  }

  // Each Hessian is x x'.
  void DrawQuadratic() {
    const auto x = Table(rounds_, dimension_);
    const auto linear = Table(rounds_, dimension_);
    const Vector curvatures = Numbers(rounds_, 0, random_() % 2);
    const Vector constants = Numbers(rounds_, -2, 2);
    std::vector<Vector> hessians(rounds_);
    for (int t = 0; t < rounds_; ++t) {
      for (const double a : x[t]) {
        for (const double b : x[t]) hessians[t].push_back(a * b);
      }
    }
    v1::QuadraticLosses& quadratic = *losses_.mutable_quadratic();
    *quadratic.mutable_linear() = Encode(linear);
    *quadratic.mutable_hessians() = DenseRows(hessians);
    learning::Append(curvatures, quadratic.mutable_curvatures());
    learning::Append(constants, quadratic.mutable_constants());
    round_ = [=](int t, const Vector& u) {
      const double along = Inner(x[t], u);
      return (along * along + curvatures[t] * Inner(u, u)) / 2 +
             Inner(linear[t], u) + constants[t];
    };
  }

  void DrawMaxAffine() {
    const int pieces = 1 + random_() % 4;
    const auto slopes = Table(rounds_ * pieces, dimension_);
    const Vector offsets = Numbers(rounds_ * pieces, -1, 1);
    v1::MaxAffineLosses& maxima = *losses_.mutable_max_affine();
    maxima.set_pieces(pieces);
    *maxima.mutable_slopes() = Encode(slopes);
    learning::Append(offsets, maxima.mutable_offsets());
    round_ = [=](int t, const Vector& u) {
      double largest = -learning::kInfinity;
      for (int k = t * pieces; k < (t + 1) * pieces; ++k) {
        largest = std::max(largest, Inner(slopes[k], u) + offsets[k]);
      }
      return largest;
    };
  }

  void DrawKl() {
    const int size = plane_.simplices.front();
    const auto block_weights = Table(rounds_, dimension_ / size, 0, 2);
    auto targets = Table(rounds_, dimension_, -4, 0);
    for (Vector& target : targets) {
      Vector sums(dimension_ / size);
      for (int i = 0; i < dimension_; ++i) {
        sums[i / size] += std::exp(target[i]);
      }
      for (int i = 0; i < dimension_; ++i) {
        target[i] = std::exp(target[i]) / sums[i / size];
      }
    }
    *losses_.mutable_kl()->mutable_targets() = DenseRows(targets);
    *losses_.mutable_kl()->mutable_block_weights() = DenseRows(block_weights);
    round_ = [=](int t, const Vector& u) {
      double total = 0;
      for (size_t i = 0; i < u.size(); ++i) {
        if (u[i] <= 0) continue;
        total +=
            block_weights[t][i / size] * u[i] * std::log(u[i] / targets[t][i]);
      }
      return total;
    };
  }

  void DrawLeastSquares() {
    const int outputs = dimension_ == 3 ? 3 : 2;
    const int inputs = dimension_ / outputs;
    const auto x = Table(rounds_, inputs);
    const auto y = Table(rounds_, outputs);
    *losses_.mutable_least_squares()->mutable_features() = Encode(x);
    *losses_.mutable_least_squares()->mutable_targets() = DenseRows(y);
    round_ = [=](int t, const Vector& u) {
      double total = 0;
      for (int k = 0; k < outputs; ++k) {
        total += std::pow(Inner(x[t], u, k * inputs) - y[t][k], 2);
      }
      return total;
    };
  }

  const Plane& plane_;
  int dimension_;
  std::mt19937_64& random_;
  int rounds_;
  bool coarse_;
  bool sparse_;
  v1::Losses losses_;
  std::function<double(int t, const Vector& u)> round_;
};

}  // namespace

std::vector<std::string> LossNames(const Plane& plane) {
  std::vector<std::string> names = {"linear", "quadratic", "max_affine",
                                    "least_squares"};
  for (const auto& [name, scalar] : Scalars()) {
    if (name != "log_wealth" || plane.nonnegative) names.push_back(name);
  }
  if (!plane.simplices.empty()) names.emplace_back("kl");
  return names;
}

RandomBatch DrawBatch(const std::string& loss, const Plane& plane,
                      std::mt19937_64& random) {
  return BatchDrawer(plane, random).Draw(loss);
}

}  // namespace oco::test
