#include "server/learning/domains/simplices.h"
#include "server/learning/losses/batch.h"
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

// One round, and its value at kPoint, by hand.
struct Example {
  std::string losses;
  double value;

  friend void PrintTo(const Example& example, std::ostream* out) {
    *out << example.losses;
  }
};

// At kPoint the prediction is 2.
std::string Predicting(const std::string& rest) {
  return "prediction { features { values: [4, 3, 2, 1] } function: " + rest +
         " }";
}
const Vector kPoint = {0.1, 0.2, 0.3, 0.4};

class LossTest : public testing::TestWithParam<Example> {
 protected:
  Vector RandomMix() {
    Vector w = Gaussian(random_, 4);
    for (double& weight : w) weight = std::exp(2 * weight);
    const double total = Inner(w, Vector(4, 1));
    for (double& weight : w) weight /= total;
    return w;
  }

  const v1::Losses message_ = Parse<v1::Losses>(GetParam().losses);
  const Simplices domain_{{4}};
  const LossBatch losses_{message_, {domain_}};
  std::mt19937_64 random_{9};
};

TEST_P(LossTest, CostsWhatAHandCalculationGives) {
  TestLearner learner(
      "dimension: 4 domain { simplex {} } initial: [0.1, 0.2, 0.3, 0.4]");
  EXPECT_NEAR(learner.Play(message_).costs(0), GetParam().value, 1e-12);
  EXPECT_NEAR(losses_.Value(0, kPoint), GetParam().value, 1e-12);
}

TEST_P(LossTest, LiesAboveItsTangent) {
  for (int trial = 0; trial < 200; ++trial) {
    const Vector w = trial % 10 == 0 ? kPoint : RandomMix();
    const Evaluation tangent = losses_.family().Evaluate(0, w);
    Vector slope(4);
    tangent.gradient.direction.CopyTo(tangent.gradient.scale, slope);
    losses_.terms().AddGradient(w, slope);
    // Close points test the slope, and far ones the curvature.
    Vector u = RandomMix();
    const double reach = trial % 2 == 0 ? 1 : 1e-4;
    Vector move(4);
    for (int i = 0; i < 4; ++i) {
      move[i] = reach * (u[i] - w[i]);
      u[i] = w[i] + move[i];
    }
    const double rise =
        (losses_.Value(0, u) - losses_.Value(0, w)) / losses_.weight(0);
    EXPECT_GE(rise, Inner(slope, move) +
                        tangent.curvature / 2 * Inner(move, move) - 1e-13);
  }
}

TEST_P(LossTest, EachExpertPaysTheValueAtItsVertex) {
  TestLearner learner("dimension: 4 domain { simplex {} }");
  learner.Play(message_);
  for (int i = 0; i < 4; ++i) {
    Vector vertex(4);
    vertex[i] = 1;
    EXPECT_NEAR(learner.Describe().experts(i).loss(), losses_.Value(0, vertex),
                1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Every, LossTest,
    testing::ValuesIn(std::vector<Example>{
        {"linear { values: [4, 3, 2, 1] }", 2},
        {"linear { columns: [1, 3] row_ends: 2 }", 0.6},
        {"linear { values: [4, 3, 2, 1] } weights: 3 l1: 0.5 l2: 2",
         3 * (2 + 0.5 + 0.3)},
        {Predicting("FUNCTION_SQUARED targets: 5"), 9},
        {Predicting("FUNCTION_ABSOLUTE targets: 2.5"), 0.5},
        {Predicting("FUNCTION_ABSOLUTE targets: 2"), 0},
        {Predicting("FUNCTION_PINBALL quantile: 0.9 targets: 3"), 0.9},
        {Predicting("FUNCTION_PINBALL quantile: 0.9 targets: 1.5"), 0.05},
        {Predicting("FUNCTION_LOGISTIC targets: 1"), 0.12692801104297263},
        {Predicting("FUNCTION_LOGISTIC targets: -1"), 2.1269280110429727},
        {Predicting("FUNCTION_HINGE targets: -1"), 3},
        {Predicting("FUNCTION_LOG_WEALTH"), -0.6931471805599453},
        {Predicting("FUNCTION_HUBER huber_delta: 1 targets: 2.5"), 0.125},
        {Predicting("FUNCTION_HUBER huber_delta: 0.5 targets: 4"), 0.875},
        {Predicting("FUNCTION_PERCENTAGE targets: -4"), 1.5},
        {"prediction { function: FUNCTION_HINGE targets: 1"
         "  features { columns: [0, 2] values: [-1, 2] row_ends: 2 } }",
         0.5},
        {"quadratic { linear { values: [1, 0, 0, -1] } curvatures: 2 "
         "constants: 5"
         "  hessians { values: [2, 1, 0, 0,  1, 2, 0, 0,  0, 0, 1, 0,  0, 0, "
         "0, 1] } }",
         -0.3 + 0.3 + 5 + 0.195},
        {"max_affine { slopes { width: 4 values: [1, 0, 0, 0,  0, 0, -1, 2] }"
         "  offsets: [0.3, 0] }",
         0.5},
        {"kl { targets { values: [0.25, 0.25, 0.25, 0.25] } block_weights { "
         "values: 2 } }",
         2 * 0.10644013528622318},
        {"least_squares { features { values: [1, 2] } targets { values: [1, "
         "0.1] } }",
         0.25 + 1}}));

TEST(KinkTest, AbsoluteAndHingeTakeSlopeZeroAndPinballMinusTheQuantile) {
  const auto step_from = [](const std::string& function) {
    TestLearner learner(
        "dimension: 1 initial: 1 domain { unconstrained {} }"
        "algorithm { ogd { step { constant: 1 } } }");
    learner.Play("prediction { features { values: 1 } targets: 1 function: " +
                 function + " }");
    return learner.weights()[0] - 1;
  };
  EXPECT_EQ(step_from("FUNCTION_ABSOLUTE"), 0);
  EXPECT_EQ(step_from("FUNCTION_HINGE"), 0);
  EXPECT_EQ(step_from("FUNCTION_PINBALL quantile: 0.75"), 0.75);
}

}  // namespace
}  // namespace oco::learning
