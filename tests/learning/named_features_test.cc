// Features under any name, and classes with text labels.
#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

using testing::ElementsAre;

constexpr char kSpace[] = "domain { unconstrained {} } ";
constexpr char kUnitStep[] = "algorithm { ogd { step { constant: 1 } } } ";

std::string ByName(const std::string& rest = "",
                   const std::string& settings = "intercept: true") {
  return absl::StrCat(kSpace, "named_features { ", settings, " } ", rest);
}

Vector WeightsOf(const TestLearner& learner, const std::string& names) {
  return ToVector(learner.Decide("weight_names: [" + names + "]").weights());
}

TEST(NamedFeaturesTest, NumbersCategoriesAndMissingValuesEachGetAWeight) {
  // With a unit step, each weight is minus the sum of its feature.
  TestLearner learner(ByName(kUnitStep));
  learner.Play(
      "linear { names: ['age', 'sex'] categories: ['', 'male'] values: [22, 1] "
      "}");
  learner.Play(
      R"(linear { names: ['sex', 'sex', 'age'] categories: ['female', 'male', '']
                         columns: [2, 0, 2, 2, 1] values: [nan, 1, 3, 4, nan] row_ends: [2, 5] })");
  learner.Play("linear { row_ends: 0 }");
  EXPECT_THAT(WeightsOf(learner,
                        "'(intercept)', 'age', 'age=?', 'sex=male', "
                        "'sex=female', 'sex=?', 'never'"),
              ElementsAre(-4, -29, -1, -1, -1, -1, 0));
  const std::string before = learner.Bits();
  EXPECT_THAT(
      learner.Decide("features { names: ['new', 'age'] values: [5, 2] }")
          .predictions(),
      ElementsAre(-4 - 2 * 29));
  EXPECT_TRUE(learner.Bits() == before);
}

// Rows of three words from a vocabulary that keeps growing, by name and by the
// position of first use.
class Words {
 public:
  Words(int rounds, bool softmax) : softmax_(softmax) {
    std::mt19937_64 random(5);
    for (uint32_t t = 0; t < rounds; ++t) {
      rows_.push_back({static_cast<uint32_t>(random() % (2 * t + 1)), 2 * t + 1,
                       2 * t + 2});
      labels_.push_back(rows_[t][0] % 3);
    }
  }

  v1::Rows Features(int first, int count, bool by_name) const {
    v1::Rows rows;
    for (int t = first; t < first + count; ++t) {
      for (const uint32_t word : rows_[t]) {
        rows.add_columns(by_name ? rows.names_size() : word);
        if (by_name) rows.add_names(absl::StrCat("word", word));
      }
      rows.add_row_ends(rows.columns_size());
    }
    return rows;
  }

  v1::Losses Losses(int first, int count, bool by_name) const {
    v1::Losses losses;
    for (int t = first; t < first + count; ++t) {
      if (!softmax_) {
        losses.mutable_prediction()->set_function(
            v1::PredictionLosses::FUNCTION_SQUARED);
        losses.mutable_prediction()->add_targets(labels_[t]);
      } else if (by_name) {
        losses.mutable_softmax()->add_labels(std::string(1, "abc"[labels_[t]]));
      } else {
        losses.mutable_softmax()->add_classes(labels_[t]);
      }
    }
    *FeaturesOf(losses) = Features(first, count, by_name);
    return losses;
  }

  v1::Rows* FeaturesOf(v1::Losses& losses) const {
    return softmax_ ? losses.mutable_softmax()->mutable_features()
                    : losses.mutable_prediction()->mutable_features();
  }

 private:
  bool softmax_;
  std::vector<std::vector<uint32_t>> rows_;
  std::vector<uint32_t> labels_;
};

class GrowthTest
    : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  const bool softmax_ = std::get<1>(GetParam());
  const std::string rest_ =
      absl::StrCat("algorithm { ", std::get<0>(GetParam()), " } ",
                   softmax_ ? "classes: ['a', 'b', 'c']" : "");
  const Words words_{1100, softmax_};
  TestLearner named_{ByName(rest_, "")};
};

TEST_P(GrowthTest, PlaysAsALearnerThatHadEveryColumnFromTheStart) {
  TestLearner fixed(absl::StrCat(
      kSpace, "dimension: ", softmax_ ? 3 * 4096 : 4096, " ", rest_));
  const auto both = [&](int first, int count, const std::string& options,
                        bool from_ticket = false) {
    std::vector<Vector> predictions;
    for (TestLearner* learner : {&named_, &fixed}) {
      v1::Losses losses = words_.Losses(first, count, learner == &named_);
      if (from_ticket) words_.FeaturesOf(losses)->Clear();
      predictions.push_back(
          ToVector(learner->Play(losses, options).predictions()));
    }
    EXPECT_THAT(predictions[0], Near(predictions[1], 1e-9)) << first;
    named_.Restart();
  };
  const auto hold = [&](const std::string& ticket, int first, int count) {
    ASSERT_OK(named_.Hold(
        ticket, "features {" +
                    words_.Features(first, count, true).DebugString() + "}"));
    ASSERT_OK(fixed.Hold(
        ticket, "features {" +
                    words_.Features(first, count, false).DebugString() + "}"));
  };
  both(0, 60, "");
  hold("grows", 60, 10);
  both(70, 530, "");
  hold("large", 600, 5);
  both(605, 445, "");
  both(60, 10, "ticket: 'grows'", /*from_ticket=*/true);
  both(600, 5, "ticket: 'large'");
  both(1050, 50, "");
  EXPECT_EQ(named_->spec().dimension(), fixed->spec().dimension());
  EXPECT_NEAR(named_->regret().lower(), fixed->regret().lower(), 1e-6);
}

TEST_P(GrowthTest, NeitherBatchingNorReplayingTheRewrittenRowsChangesABit) {
  named_.Play(words_.Losses(0, 300, true));
  TestLearner twin(ByName(rest_, ""));
  TestLearner replayed(ByName(rest_, ""));
  for (int first = 0; first < 300; first += 30) {
    v1::RevealRequest request;
    *request.mutable_losses() = words_.Losses(first, 30, true);
    v1::RevealResponse response;
    ASSERT_OK(twin->Reveal(request, 0, {}, response));
    EXPECT_TRUE(words_.FeaturesOf(*request.mutable_losses())->names().empty());
    replayed.Play(request.losses());
  }
  EXPECT_TRUE(twin.Bits() == named_.Bits());
  EXPECT_TRUE(replayed.Bits() == named_.Bits());
}

TEST_P(GrowthTest, ARefusedRequestTakesNoColumnsAndTeachesNothing) {
  named_.Play(words_.Losses(0, 20, true));
  const std::string before = named_.Bits();
  v1::Losses doomed = words_.Losses(20, 200, true);
  doomed.add_weights(1);
  EXPECT_THAT(named_.Try(doomed), FailsWith(kInvalid, "losses.weights"));
  EXPECT_TRUE(named_.Bits() == before);
}

INSTANTIATE_TEST_SUITE_P(
    Rules, GrowthTest,
    testing::Combine(
        testing::Values("", "normalized_adagrad {}", "ftrl_proximal {}",
                        "dual_averaging { step { inverse_sqrt: 0.1 } }"),
        testing::Bool()));

TEST(NamedFeaturesTest, ATicketCanBeSettledByARequestThatAddsColumns) {
  TestLearner learner(
      ByName(absl::StrCat(kUnitStep, "classes: ['no', 'yes']"), ""));
  learner.Play("softmax { features { names: 'x' values: 1 } labels: 'yes' }");
  ASSERT_OK(learner.Hold("late"));
  learner.Play("softmax { features { names: 'x' values: 1 } labels: 'yes' }");
  auto losses = Parse<v1::Losses>(
      "softmax { features { names: 'x' values: 1 } labels: 'yes' }");
  for (int i = 0; i < 200; ++i) {
    losses.mutable_softmax()->mutable_features()->add_names(absl::StrCat(i));
    losses.mutable_softmax()->mutable_features()->add_values(1);
  }
  // The scores held were -1/2 and 1/2.
  EXPECT_NEAR(learner.Play(losses, "ticket: 'late'").predictions(1),
              1 / (1 + std::exp(-1)), 1e-15);
}

TEST(NamedFeaturesTest, BeyondMaxColumnsNamesShareColumnsButNotTheIntercept) {
  TestLearner learner(ByName(kUnitStep, "intercept: true max_columns: 200"));
  v1::Losses losses;
  for (int i = 0; i < 1000; ++i) {
    losses.mutable_linear()->add_names(absl::StrCat("name", i));
    losses.mutable_linear()->add_values(1);
  }
  learner.Play(losses);
  learner.Restart();
  const Vector weights = learner.weights();
  ASSERT_EQ(weights.size(), 200);
  EXPECT_EQ(weights[0], -1);
  EXPECT_EQ(Inner(weights, Vector(200, 1)), -1001);
  // The hash is part of the stored format. xxhsum -H3 gives this one for "a".
  TestLearner one(ByName(kUnitStep, ""));
  one.Play("linear { names: 'a' values: 1 }");
  EXPECT_THAT(one->Save().name_hashes(), ElementsAre(0xe6c632b61e964e1fU));
}

TEST(NamedFeaturesTest, ASmallLearnerIsSmall) {
  TestLearner learner(ByName());
  learner.Play(Words(5, false).Losses(0, 5, true));
  EXPECT_LT(learner->bytes(), 64 << 10);
  EXPECT_LT(learner.Bits().size(), 16 << 10);
}

TEST(NamedFeaturesTest, BadRowsAreRefusedByTheirCause) {
  TestLearner learner(ByName());
  learner.Play("linear { names: 'a' values: 1 }");
  const std::string before = learner.Bits();
  for (const auto& [losses, cause] :
       std::vector<std::pair<const char*, const char*>>{
           {"linear { names: ['b', 'c'] values: [1, inf] }",
            "row 0, feature \"c\" is inf"},
           {"linear { names: '' values: 1 }", "empty name"},
           {"linear { names: ['b', 'c'] categories: 'x' values: [1, 1] }",
            "1 categories for 2 names"},
           {"linear { names: 'b' columns: [1, 0] row_ends: 2 }",
            "has column 1"},
           {"linear { names: 'b' values: [1, 2] }", "rows of 2 values"},
           {"linear { values: [1, 2] }", "takes features by name"},
           {"linear { columns: 2 row_ends: 1 }", "the last is 1"},
           {"linear { columns: 0 row_ends: 1 } new_names: 'a'",
            "has a column already"},
           {"linear { names: 'b' values: 1 } new_names: 'b'", "must be empty"},
           {"quadratic { linear { row_ends: 0 } }", "rows can go by name"}}) {
    EXPECT_THAT(learner.Try(Parse<v1::Losses>(losses)),
                FailsWith(kInvalid, cause));
  }
  EXPECT_TRUE(learner.Bits() == before);
  TestLearner plain(absl::StrCat(kSpace, "names: 'a'"));
  EXPECT_THAT(plain.Try(Parse<v1::Losses>(
                  "linear { names: 'a' categories: 'x' values: 1 }")),
              FailsWith(kInvalid, "named_features"));
}

TEST(NamedFeaturesTest, BadSpecsAreRefusedByTheirCause) {
  const std::string space = kSpace;
  for (const auto& [spec, cause] :
       std::vector<std::pair<std::string, const char*>>{
           {"domain { ball { radius: 1 } } named_features {}", "unconstrained"},
           {ByName("names: 'a'"), "cannot be used with names"},
           {ByName("algorithm { ridge {} }"), "matrix"},
           {ByName("", "max_columns: 100"), "at least 128"},
           {space + "dimension: 2 classes: 'a'", "two or more"},
           {space + "dimension: 2 classes: ['a', 'a']", "twice"},
           {space + "dimension: 3 classes: ['a', 'b']", "times the 2 classes"},
           {"domain { simplex {} } dimension: 2 classes: ['a', 'b']",
            "simplex"}}) {
    EXPECT_THAT(Learner::Create(Parse<v1::LearnerSpec>(spec)),
                FailsWith(kInvalid, cause));
  }
}

TEST(ClassesTest, TextLabelsGiveProbabilitiesAsAHandCalculationDoes) {
  TestLearner learner(absl::StrCat(
      kSpace, kUnitStep, "names: ['x', 'y'] classes: ['cat', 'dog', 'owl']"));
  const v1::RevealResponse response = learner.Play(
      "softmax { features { names: ['y', 'x'] values: [3, 6] } labels: 'dog' "
      "}");
  EXPECT_DOUBLE_EQ(response.costs(0), std::log(3));
  EXPECT_THAT(ToVector(response.predictions()), Near(Vector(3, 1.0 / 3)));
  EXPECT_THAT(learner.weights(), Near({-2, -1, 4, 2, -2, -1}));
  EXPECT_THAT(WeightsOf(learner, "'y'"), Near({-1, 2, -1}));
  const double other = 1 / (2 + std::exp(3));
  EXPECT_THAT(
      ToVector(
          learner.Decide("features { names: 'y' values: 1 }").predictions()),
      Near({other, 1 - 2 * other, other}));

  for (const auto& [losses, cause] :
       std::vector<std::pair<const char*, const char*>>{
           {"softmax { features { values: [1, 1] } labels: 'cow' }",
            "row 0 is \"cow\""},
           {"softmax { features { values: [1, 1] } classes: 3 }",
            "the last class is 2"},
           {"softmax { features { values: [1, 1] } classes: 0 labels: 'cat' }",
            "both"},
           {"softmax { features { values: [1, 1] } }", "0 labels or classes"},
           {"linear { row_ends: 0 }", "only softmax"}}) {
    EXPECT_THAT(learner.Try(Parse<v1::Losses>(losses)),
                FailsWith(kInvalid, cause));
  }
  EXPECT_THAT(
      learner->Decide(Parse<v1::DecideRequest>("weight_names: 'z'"), {}),
      FailsWith(kInvalid, "none of the learner's names"));
}

TEST(ClassesTest, ASparseBatchThatFailsIsRolledBackInEveryClass) {
  TestLearner learner(
      absl::StrCat(kSpace,
                   "dimension: 400 classes: ['a', 'b'] algorithm { ogd "
                   "{ step { constant: 1e30 } } }"));
  const std::string before = learner.Bits();
  EXPECT_THAT(
      learner.Try(Parse<v1::Losses>(
          R"(softmax { classes: [0, 1] features { columns: [7, 7] values: [1e30, 1e30] row_ends: [1, 2] } } weights: [1e30, 1])")),
      FailsWith(kInvalid, "row 1"));
  EXPECT_TRUE(learner.Bits() == before);
}

}  // namespace
}  // namespace oco::learning
