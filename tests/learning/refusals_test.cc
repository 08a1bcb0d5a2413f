// Bad input gets an error that names its cause, and changes nothing.
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;

TEST(RefusalTest, ABadSpecIsNamed) {
  const std::string ball = "dimension: 2 domain { ball { radius: 1 } } ";
  const std::string simplex = "dimension: 2 domain { simplex {} } ";
  const std::string free = "dimension: 2 domain { unconstrained {} } ";
  for (const auto& [spec, cause] : Cases{
           {"domain { simplex {} }", "spec.dimension is 0"},
           {"dimension: 2", "spec.domain is missing"},
           {simplex + "names: 'a'", "1 names, but the dimension is 2"},
           {simplex + "names: ['a\\n', 'a\\n']", "\"a\\n\" twice"},
           {simplex + "names: ['a', '']", "is empty"},
           {simplex + "initial: [0.5, 0.6]", "outside the domain"},
           {simplex + "initial: [1, 0]", "spec.initial[1] is 0"},
           {simplex + "initial: [nan, 0]", "spec.initial[0] is nan"},
           {"dimension: 1 domain { ball { radius: 1 center: 1e9 } } initial: "
            "1.0000001e9",
            "outside the domain"},
           {"dimension: 1 domain { box { lower: 0 upper: 1e9 } } initial: -0.1",
            "outside the domain"},
           {"dimension: 3 domain { simplex { floor: 0.4 } }",
            "sum to more than 1"},
           {"dimension: 3 domain { simplex_product { sizes: [2, 2] } }",
            "sum to 4"},
           {"dimension: 2 domain { ball { radius: -1 } }", "radius is -1"},
           {"dimension: 2 domain { box { lower: [0, 2] upper: 1 } }",
            "coordinate 1"},
           {"dimension: 2 domain { box { lower: 0 upper: nan } }",
            "must be finite"},
           {"dimension: 1 domain { affine { coefficients: [1, 2] values: [1, "
            "1] } }",
            "equation 1"},
           {ball + "algorithm { hedge {} }",
            "These do: ogd, dual_averaging, adagrad"},
           {ball + "algorithm { ogd { step { constant: 0 } } }",
            "ogd.step.constant is 0"},
           {ball + "algorithm { nesterov {} }", "nesterov.smoothness is 0"},
           {ball + "algorithm { dual_averaging { step { polyak {} } } }",
            "only with ogd"},
           {simplex + "algorithm { ml_poly { forgetting: 1 } }", "in [0, 1)"},
           {free + "algorithm { ogd {} }", "needed on an unbounded domain"}}) {
    EXPECT_THAT(Learner::Create(Parse<v1::LearnerSpec>(spec)),
                FailsWith(kInvalid, cause))
        << spec;
  }
}

TEST(RefusalTest, BadLossesAreNamedByFieldRowAndValue) {
  TestLearner learner("names: ['a', 'b'] domain { simplex {} }");
  const std::string before = learner.Bits();
  const std::string features =
      "prediction { features { values: [1, 2] } function: ";
  for (const auto& [losses, cause] :
       Cases{{"", "missing its family"},
             {"linear {}", "no rows"},
             {"linear { values: [1, 2, 3] }", "rows of 3 values, but needs 2"},
             {"linear { values: [1, 2, 3] width: 2 }", "no multiple"},
             {"linear { values: [1, 2, 3, inf] width: 2 }",
              "linear: row 1, column 1 is inf"},
             {"linear { values: [1e200, 1] }", "row 0, column 0 is 1e+200"},
             {"linear { columns: [1, 1] row_ends: 2 }", "columns must rise"},
             {"linear { columns: [0, 2] row_ends: [1, 2] }",
              "row 1 has column 2"},
             {"linear { columns: 0 row_ends: [1, 0] }", "row 1 ends at 0"},
             {"linear { columns: [0, 1] row_ends: 1 }", "there are 2 columns"},
             {"linear { columns: 0 row_ends: 1 width: 2 }",
              "width must be unset"},
             {"linear { columns: [0, 1] values: [1, nan] row_ends: [1, 1, 2] }",
              "row 2, column 1"},
             {"linear { values: 1 names: 'c' }", "\"c\", which is none"},
             {"linear { values: [1, 2] names: ['a', 'a'] }", "\"a\" twice"},
             {"linear { values: 1 names: 'a' } awake { values: [1, 1] }",
              "\"b\" is awake"},
             {"linear { values: [1, 2] } weights: -1", "weights: row 0 is -1"},
             {"linear { values: [1, 2] } l1: -1", "losses.l1 is -1"},
             {"linear { values: [1, 2] } awake { values: [1, 1.5] }",
              "column 1 is 1.5"},
             {"linear { values: [1, 2] } awake { values: [0, 0] }",
              "nobody is awake"},
             {features + "FUNCTION_UNSPECIFIED targets: 1 }",
              "names no function"},
             {features + "FUNCTION_SQUARED }",
              "targets has 0 values, but needs 1"},
             {features + "FUNCTION_SQUARED targets: 1 quantile: 0.5 }",
              "quantile is 0.5"},
             {features + "FUNCTION_PINBALL targets: 1 }", "quantile is 0"},
             {features + "FUNCTION_HINGE targets: 0 }", "must be -1 or 1"},
             {features + "FUNCTION_PERCENTAGE targets: 0 }", "divides by it"},
             {features + "FUNCTION_LOG_WEALTH targets: 1 }", "needs 0"},
             {"prediction { features { values: [1, -2] } function: "
              "FUNCTION_LOG_WEALTH }",
              "has -2"},
             {"prediction { features { values: [1, 2, 0, 0] width: 2 }"
              " function: FUNCTION_LOG_WEALTH }",
              "in row 1, every asset held"},
             {"oracle { subgradients { values: [1, 2] } }",
              "oracle.values has 0"},
             {"kl { targets { values: [0.5, 0.6] } }", "sum 1.1"},
             {"max_affine { pieces: 2 slopes { values: [1, 2] } }",
              "no multiple of `pieces`"},
             {"least_squares { features { values: 1 } targets { values: [1, 2, "
              "3] } }",
              "divide"}}) {
    EXPECT_THAT(learner.Try(Parse<v1::Losses>(losses)),
                FailsWith(kInvalid, cause))
        << losses;
  }
  EXPECT_TRUE(learner.Bits() == before);
}

TEST(RefusalTest, LossesThatNeedAnotherDomainSaySo) {
  TestLearner learner("dimension: 2 domain { ball { radius: 1 } }");
  for (const auto& [losses, cause] :
       Cases{{"linear { values: [1, 2] } awake { values: [1, 1] }",
              "needs a simplex"},
             {"kl { targets { values: [0.5, 0.5] } }", "needs a simplex"},
             {"prediction { features { values: [1, 2] } function: "
              "FUNCTION_LOG_WEALTH }",
              "no negative weights"}}) {
    EXPECT_THAT(learner.Try(Parse<v1::Losses>(losses)),
                FailsWith(kInvalid, cause));
  }
}

TEST(RefusalTest, ADivergingStepIsRefusedBeforeAnythingOverflows) {
  TestLearner learner(
      "dimension: 1 domain { unconstrained {} } algorithm { ogd { step { "
      "constant: 9 } } }");
  const std::string before = learner.Bits();
  EXPECT_THAT(learner.Try(Squared(std::vector(500, Vector{1}), Vector(500, 1))),
              FailsWith(kInvalid, "use a smaller step"));
  EXPECT_TRUE(learner.Bits() == before);
}

TEST(LimitTest, EachLimitIsNamedByItsFlag) {
  const auto measure = [](const char* spec) {
    return Learner::Measure(Parse<v1::LearnerSpec>(spec),
                            {.max_name_bytes = 3});
  };
  EXPECT_THAT(measure("dimension: 4000000000 domain { simplex {} }"),
              FailsWith(kExhausted, "--max-dimension"));
  EXPECT_THAT(
      measure("dimension: 5000 domain { simplex {} } algorithm { ons {} }"),
      FailsWith(kExhausted, "--max-quadratic-dimension"));
  EXPECT_THAT(measure("names: 'long' domain { simplex {} }"),
              FailsWith(kExhausted, "--max-name-bytes"));

  TestLearner learner("dimension: 2 domain { simplex {} }");
  const v1::Losses losses = Linear({{1, 20}, {3, 4}});
  learner.limits = {.max_rows = 1};
  EXPECT_THAT(learner.Try(losses), FailsWith(kExhausted, "--max-rows"));
  learner.limits = {.max_magnitude = 10};
  EXPECT_THAT(learner.Try(losses), FailsWith(kInvalid, "--max-magnitude"));
  learner.limits = {.max_reply_bytes = 16};
  EXPECT_THAT(learner.Try(losses), FailsWith(kExhausted, "--max-reply-bytes"));
  EXPECT_EQ(learner->regret().rounds(), 0);
}

TEST(LimitTest, ASmallSparseRequestCannotBuyUnboundedWork) {
  TestLearner learner("dimension: 1000000 domain { ball { radius: 1 } }");
  v1::Losses empty_rows;
  empty_rows.mutable_linear()->mutable_row_ends()->Resize(10000, 0);
  EXPECT_THAT(learner.Try(empty_rows), FailsWith(kExhausted, "--max-work"));
}

TEST(RestoreTest, AMinimiserSurvivesTheSmallestWeight) {
  TestLearner learner(
      "dimension: 1 domain { ball { radius: 1 } } algorithm { ogd { step { "
      "constant: 0.1 } } } minimizer { gradient_tolerance: 1e-6 }");
  EXPECT_FALSE(learner.Play("linear { values: 1 } weights: 5e-324")
                   .progress()
                   .converged());
  EXPECT_OK(Learner::Restore(learner->Save()));
}

TEST(RestoreTest, TheQuadraticLimitRefusesAMatrixButNotTheFilters) {
  constexpr int kDimension = 1100;
  constexpr int kUsed = 100;
  const Limits limits = {.max_quadratic_dimension = kDimension - 1};
  TestLearner learner(
      absl::StrCat("dimension: ", kDimension, " domain { unconstrained {} }"));
  std::mt19937_64 random(1);
  std::vector<Vector> rows;
  for (int t = 0; t < 5; ++t) {
    rows.emplace_back(Gaussian(random, kUsed)).resize(kDimension);
  }
  learner.Play(Squared(rows, Gaussian(random, 5)));
  stored::v1::LearnerState state = learner->Save();
  const auto variable = [&](const std::string& name) {
    return std::ranges::find(*state.mutable_variables(), name,
                             &stored::v1::Variable::name);
  };
  ASSERT_EQ(variable("algorithm.filters.inverse")->size(),
            kUsed * (kUsed + 1) / 2);
  EXPECT_OK(Learner::Restore(state, limits));

  variable("ledger.fold.hessian")->set_size(kDimension * kDimension);
  EXPECT_THAT(Learner::Restore(state, limits),
              FailsWith(kExhausted, "--max-quadratic-dimension"));
}

TEST(RestoreTest, AStateThatSaveDidNotWriteIsRefused) {
  TestLearner learner(
      "dimension: 2 domain { simplex {} } algorithm { hedge {} }");
  learner.Play(Linear({{0, 1}}));
  ASSERT_OK(learner.Hold("open"));
  using State = stored::v1::LearnerState;
  for (const auto damage : std::vector<void (*)(State&)>{
           [](State& state) { *state.add_variables() = state.variables(0); },
           [](State& state) { state.mutable_variables(0)->set_name("other"); },
           [](State& state) { state.mutable_variables(0)->add_indices(9); },
           [](State& state) { state.mutable_spec()->set_dimension(3); },
           [](State& state) { state.clear_history(); },
           [](State& state) { state.mutable_open_tickets(0)->clear_weights(); },
           [](State& state) {
             state.mutable_open_tickets(0)->add_memo(0.5);
           }}) {
    State state = learner->Save();
    damage(state);
    EXPECT_FALSE(Learner::Restore(state).ok());
  }
}

}  // namespace
}  // namespace oco::learning
