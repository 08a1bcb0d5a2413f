// The rules whose sparse rounds cost O(nonzeros).
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

constexpr int kWide = 300;

class SparseTest
    : public testing::TestWithParam<std::tuple<const char*, const char*>> {
 protected:
  static TestLearner Make(int dimension) {
    const auto [domain, algorithm] = GetParam();
    return TestLearner(absl::StrCat("dimension: ", dimension, " domain { ",
                                    domain, " } algorithm { ", algorithm,
                                    " }"));
  }

  // The same few rounds, sparse and dense.
  std::pair<v1::Losses, v1::Losses> Draw() {
    std::vector<Vector> rows(6, Vector(kWide));
    v1::Rows sparse;
    Vector labels;
    for (Vector& row : rows) {
      for (int i = 0; i < kWide; ++i) {
        if (random_() % (i < 5 ? 2 : 100) != 0) continue;
        row[i] = std::uniform_real_distribution<>(-1, 1)(random_);
        sparse.add_columns(i);
        sparse.add_values(row[i]);
      }
      sparse.add_row_ends(sparse.columns_size());
      labels.push_back(row[0] > row[1] ? 1 : -1);
    }
    const v1::Losses dense =
        Predictions(v1::PredictionLosses::FUNCTION_LOGISTIC, rows, labels);
    v1::Losses losses = dense;
    *losses.mutable_prediction()->mutable_features() = sparse;
    return {losses, dense};
  }

  std::mt19937_64 random_{14};
};

TEST_P(SparseTest, AgreesWithTheSameRowsWrittenOut) {
  TestLearner mixed = Make(kWide);
  TestLearner dense = Make(kWide);
  for (int batch = 0; batch < 40; ++batch) {
    const char* options = batch >= 30 ? "simultaneous: true" : "";
    const auto [sparse_rows, dense_rows] = Draw();
    const v1::Regret actual =
        mixed.Play(batch % 9 == 8 ? dense_rows : sparse_rows, options).regret();
    const v1::Regret expected = dense.Play(dense_rows, options).regret();
    ASSERT_THAT(
        (Vector{actual.lower(), actual.upper(), actual.guarantee()}),
        Near({expected.lower(), expected.upper(), expected.guarantee()}, 1e-7));
  }
  EXPECT_THAT(mixed.weights(), Near(dense.weights(), 1e-9));
}

// A batch is played by a faster loop than a lone row is.
TEST_P(SparseTest, ABatchGivesTheBitsOfItsRowsPlayedAlone) {
  using Function = v1::PredictionLosses;
  for (const auto function :
       {Function::FUNCTION_LOGISTIC, Function::FUNCTION_HINGE,
        Function::FUNCTION_SQUARED}) {
    TestLearner together = Make(kWide);
    TestLearner alone = Make(kWide);
    for (int batch = 0; batch < 300; ++batch) {
      v1::Losses losses = Draw().first;
      losses.mutable_prediction()->set_function(function);
      if (batch % 2 == 0)
        losses.mutable_prediction()->mutable_features()->clear_values();
      const v1::RevealResponse reply = together.Play(losses);
      const RowsView rows(losses.prediction().features());
      for (int t = 0; t < rows.size(); ++t) {
        v1::Losses one;
        one.mutable_prediction()->set_function(function);
        one.mutable_prediction()->add_targets(losses.prediction().targets(t));
        v1::Rows& features = *one.mutable_prediction()->mutable_features();
        rows[t].ForEach([&](int i, double value) {
          features.add_columns(i);
          features.add_values(value);
        });
        features.add_row_ends(features.columns_size());
        ASSERT_EQ(alone.Play(one).costs(0), reply.costs(t));
      }
    }
    EXPECT_TRUE(together.Bits() == alone.Bits());
  }
}

TEST_P(SparseTest, RollsBackTheColumnsThatItTouched) {
  // Weights this large let a row of acceptable numbers cost too much.
  auto spec = Make(kWide)->spec();
  if (spec.domain().has_box()) {
    spec.mutable_domain()->mutable_box()->set_upper(0, 1e30);
  }
  spec.mutable_initial()->Resize(kWide, 0);
  spec.set_initial(kWide - 1, 1e30);
  TestLearner learner(spec.DebugString());
  learner.Play("linear { columns: [0, 1] row_ends: 2 }");
  const std::string before = learner.Bits();
  EXPECT_THAT(
      learner.Try(Parse<v1::Losses>("prediction { function: FUNCTION_SQUARED "
                                    "targets: [1, 2, 3] features {"
                                    " columns: [0, 5, 5, 6, 299] values: [1, "
                                    "1, 1, 1, 1e30] row_ends: [2, 4, 5] } }")),
      FailsWith(kInvalid, "in row 2"));
  EXPECT_TRUE(learner.Bits() == before);
}

TEST_P(SparseTest, CountsWorkByNonzerosAndReadsALargeDecisionInParts) {
  TestLearner learner = Make(1 << 20);
  learner.limits = {.max_work = 100, .max_reply_bytes = 100};
  learner.Play("linear { columns: [3, 1048575] row_ends: [1, 2] }",
               "omit_weights: true");
  const Vector end = ToVector(
      learner.Decide("weights_offset: 1048574 weights_limit: 5").weights());
  EXPECT_THAT(end, testing::ElementsAre(0, testing::Lt(0)));
  EXPECT_LT(learner.Bits().size(), 10000);
}

INSTANTIATE_TEST_SUITE_P(
    Every, SparseTest,
    testing::Combine(
        testing::Values("unconstrained {}", "box { lower: -0.5 upper: 1 }"),
        testing::Values("", "normalized_adagrad {}",
                        "ogd { step { inverse_sqrt: 1 } }",
                        "adagrad { rate: 1 }", "ftrl_proximal { l1: 0.1 }",
                        "coin_betting {}")));

}  // namespace
}  // namespace oco::learning
