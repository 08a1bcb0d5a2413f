// Softmax losses, against a formula of the test's own.
#include <cmath>
#include <random>

#include "absl/strings/str_join.h"
#include "tests/hindsight/small_problems.h"
#include "tests/support/matchers.h"

namespace oco::test {
namespace {

std::string Classes(int count) {
  std::string text;
  for (int k = 0; k < count; ++k)
    absl::StrAppend(&text, " classes: 'c", k, "'");
  return text;
}

// Random rows, a third of whose features are 0, with random labels and weights.
struct Labelled {
  Labelled(int classes, int inputs, int rounds, std::mt19937_64& random)
      : classes(classes), rows(rounds, Vector(inputs)) {
    std::normal_distribution gaussian;
    for (Vector& row : rows) {
      for (double& x : row) x = random() % 3 == 0 ? 0 : gaussian(random);
      labels.push_back(random() % classes);
      weights.push_back(0.5 * (1 + random() % 4));
    }
  }

  v1::Losses Losses(bool sparse = false) const {
    v1::Losses losses;
    learning::Append(weights, losses.mutable_weights());
    v1::SoftmaxLosses& softmax = *losses.mutable_softmax();
    softmax.mutable_classes()->Add(labels.begin(), labels.end());
    v1::Rows& features = *softmax.mutable_features();
    if (!sparse) features = DenseRows(rows);
    for (size_t t = 0; sparse && t < rows.size(); ++t) {
      for (size_t i = 0; i < rows[t].size(); ++i) {
        if (rows[t][i] == 0) continue;
        features.add_columns(i);
        features.add_values(rows[t][i]);
      }
      features.add_row_ends(features.columns_size());
    }
    return losses;
  }

  double Total(const Vector& w) const {
    double total = 0;
    for (size_t t = 0; t < rows.size(); ++t) {
      Vector odds;
      for (int k = 0; k < classes; ++k) {
        odds.push_back(std::exp(std::inner_product(
            rows[t].begin(), rows[t].end(), &w[k * rows[t].size()], 0.0)));
      }
      total -= weights[t] * std::log(odds[labels[t]] /
                                     std::reduce(odds.begin(), odds.end()));
    }
    return total;
  }

  int classes;
  std::vector<Vector> rows;
  std::vector<uint32_t> labels;
  Vector weights;
};

// One step of size 1 on the mean of n subgradients moves by their sum over -n.
TEST(Softmax, ItsCostAndGradientMatchFiniteDifferences) {
  std::mt19937_64 random(1);
  const Labelled data(3, 2, 5, random);
  const Vector initial = {0.5, -1, 0.25, 2, 0, -0.75};
  for (const bool sparse : {false, true}) {
    RecordedLearner learner(absl::StrCat(
        "dimension: 6 domain { unconstrained {} } initial: [",
        absl::StrJoin(initial, ", "),
        "] algorithm { ogd { step { constant: 1 } } }", Classes(3)));
    learner.Reveal(data.Losses(sparse), /*simultaneous=*/true);
    EXPECT_NEAR(learner.running().cumulative_loss(), data.Total(initial),
                1e-12);
    for (size_t i = 0; i < initial.size(); ++i) {
      Vector above = initial;
      Vector below = initial;
      above[i] += 1e-5;
      below[i] -= 1e-5;
      EXPECT_NEAR(5 * (initial[i] - learner.decision()[i]),
                  (data.Total(above) - data.Total(below)) / 2e-5, 1e-8);
    }
  }
}

TEST(Softmax, TheBestInterceptsLoseTheEntropyOfTheLabels) {
  const std::string losses =
      "softmax { features { width: 1 values: [1, 1, 1, 1] } "
      "labels: ['c0', 'c2', 'c0', 'c1'] }";
  const double least = 2 * std::log(2) + 2 * std::log(4);
  RecordedLearner ball("dimension: 3 domain { ball { radius: 9 } }" +
                       Classes(3));
  ball.Reveal(losses);
  ExpectSolved(ball.Solve(), least);

  RecordedLearner free("dimension: 3 domain { unconstrained {} }" + Classes(3));
  free.Reveal(losses);
  const v1::RegretReport report = free.Solve("radius: 9");
  EXPECT_FALSE(report.regret().has_upper());
  EXPECT_TRUE(report.ball().converged());
  EXPECT_NEAR(LossInterval(report).best, least, 1e-5);
}

// The best W is (v, -v) / 2, whose norm is that of v over the root of 2.
TEST(Softmax, TwoClassesLoseWhatLogisticRegressionDoes) {
  std::mt19937_64 random(2);
  const Labelled data(2, 5, 400, random);
  Vector signs;
  for (const uint32_t label : data.labels) signs.push_back(label == 0 ? 1 : -1);
  v1::Losses losses =
      MakePredictions("function: FUNCTION_LOGISTIC", data.rows, signs);
  learning::Append(data.weights, losses.mutable_weights());
  RecordedLearner logistic(
      "dimension: 5 domain { ball { radius: 0.14142135623730951 } }");
  logistic.Reveal(losses);
  RecordedLearner softmax("dimension: 10 domain { ball { radius: 0.1 } }" +
                          Classes(2));
  softmax.Reveal(data.Losses());
  ExpectSolved(softmax.Solve(),
               LossInterval(logistic.Solve("tolerance: 1e-11")).best);
}

TEST(Softmax, TheIntervalHoldsWhatBruteForceFinds) {
  std::mt19937_64 random(3);
  for (const Plane& plane : AllPlanes()) {
    for (int trial = 0; trial < Trials(4) && plane.simplices.empty(); ++trial) {
      SCOPED_TRACE(plane.name);
      const Labelled data(plane.dimension, 1, 6, random);
      RecordedLearner learner(plane.spec + Classes(plane.dimension));
      learner.Reveal(data.Losses(/*sparse=*/trial % 2 == 1));
      const double least =
          BruteForce(plane, [&](const Vector& w) { return data.Total(w); });
      const std::string request = absl::StrCat("radius: ", kPlaneRadius);
      for (const v1::RegretReport& report :
           {learner.Solve(request), learner.SolveByFirstOrder(request)}) {
        const LossInterval interval = report.has_ball()
                                          ? LossInterval(report, report.ball())
                                          : LossInterval(report);
        EXPECT_LE(interval.bound, least + 1e-8);
        EXPECT_GE(interval.best, least - 1e-8);
        EXPECT_LE(interval.best - interval.bound, 1e-6 * (1 + least));
      }
    }
  }
}

TEST(Softmax, AnL2TermClosesTheIntervalByEveryPath) {
  std::mt19937_64 random(4);
  Labelled data(4, 7, 900, random);
  for (Vector& row : data.rows) row[2] = 0;  // not active when rows are sparse
  for (const bool sparse : {false, true}) {
    RecordedLearner learner("dimension: 28 domain { unconstrained {} }" +
                            Classes(4));
    v1::Losses losses = data.Losses(sparse);
    losses.set_l2(0.01);
    learner.Reveal(losses);
    // Only a right Hessian gets there in so few steps.
    const v1::RegretReport report =
        learner.Solve("tolerance: 1e-10 max_iterations: 4");
    ASSERT_TRUE(report.converged()) << report.note();
    const Vector best = ToVector(report.best_decision());
    const double least =
        data.Total(best) +
        0.005 * std::reduce(data.weights.begin(), data.weights.end()) *
            std::inner_product(best.begin(), best.end(), best.begin(), 0.0);
    ExpectSolved(report, least);
    ExpectSolved(learner.SolveByFirstOrder(), least);
    ExpectSolved(learner.Solve("", {.cache_bytes = 0}), least);
  }
}

// The rows that were retained before the dimension doubled must keep their
// meaning.
TEST(Softmax, NamedFeaturesAreSolvedAcrossAGrowingDimension) {
  RecordedLearner learner("domain { unconstrained {} } named_features {}" +
                          Classes(3));
  for (int i = 0; i < 150; ++i) {
    learner.Reveal(absl::StrCat(
        "softmax { features { width: 1 values: [1, 1, 1, 1] names: 'f", i,
        "' } labels: ['c0', 'c1', 'c2', 'c", i % 3, "'] }"));
  }
  const v1::RegretReport report = learner.Solve("radius: 20");
  EXPECT_TRUE(report.ball().converged()) << report.note();
  EXPECT_NEAR(LossInterval(report).best, 150 * std::log(64), 1e-3);
}

}  // namespace
}  // namespace oco::test
