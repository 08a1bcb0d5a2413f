// Public data, against figures from the R package opera and from SciPy.
#include "tests/learning/test_learner.h"
#include "tests/support/public_data.h"

namespace oco::learning {
namespace {

using test::Reference;

const std::vector<std::string> kForecastFiles = {
    "electric_load.csv", "pollsters.csv", "electricity_price_de.csv"};
const std::vector<std::string> kForecastLosses = {"squared", "absolute",
                                                  "pinball_0.9"};

v1::RevealResponse Replay(test::DataSet data, const std::string& loss,
                          const std::string& algorithm,
                          const char* domain = "simplex") {
  const std::map<std::string, std::string> functions = {
      {"squared", "SQUARED"},
      {"absolute", "ABSOLUTE"},
      {"pinball_0.9", "PINBALL quantile: 0.9"},
      {"wealth", "LOG_WEALTH"},
      {"logistic", "LOGISTIC"}};
  data.losses.mutable_prediction()->MergeFrom(
      Parse<v1::PredictionLosses>("function: FUNCTION_" + functions.at(loss)));
  TestLearner learner(absl::StrCat("dimension: ", data.dimension, " domain { ",
                                   domain, " {} } algorithm { ", algorithm,
                                   " }"));
  return learner.Play(data.losses);
}

double MeanLoss(const v1::RevealResponse& reply) {
  return reply.regret().cumulative_loss() /
         static_cast<double>(reply.regret().rounds());
}

void ExpectOperasResults(const std::string& file, const std::string& loss,
                         const google::protobuf::Struct& results) {
  const test::DataSet data = test::ReadPublicCsv(file);
  for (const std::string rule : {"ml_poly", "boa", "hedge"}) {
    SCOPED_TRACE(absl::StrCat(file, " ", loss, " ", rule));
    const auto& expected = results.fields().at(rule).struct_value().fields();
    const std::string step =
        rule == "hedge"
            ? absl::StrCat(
                  "step { constant: ", expected.at("eta").number_value(), " }")
            : "";
    const v1::RevealResponse reply =
        Replay(data, loss, absl::StrCat(rule, " { ", step, " }"));
    EXPECT_NEAR(MeanLoss(reply) / expected.at("mean_loss").number_value(), 1,
                1e-6);
    Vector weights;
    for (const auto& weight :
         expected.at("final_weights").list_value().values()) {
      weights.push_back(weight.number_value());
    }
    EXPECT_THAT(ToVector(reply.next().weights()), Near(weights, 1e-6));
  }
}

TEST(ReferenceTest, ExpertRulesMatchOperaWithAndWithoutGaps) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  for (const std::string& file : kForecastFiles) {
    for (const std::string& loss : kForecastLosses) {
      const google::protobuf::Struct results =
          Reference({"forecasts", file, loss}).struct_value();
      ExpectOperasResults(file, loss, results);
      if (!results.fields().contains("with_gaps")) continue;
      const google::protobuf::Struct& gaps =
          results.fields().at("with_gaps").struct_value();
      ExpectOperasResults(gaps.fields().at("file").string_value(), loss, gaps);
    }
  }
}

TEST(ReferenceTest, TheDefaultBeatsMlPoly) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  double product = 1;
  for (const std::string& file : kForecastFiles) {
    const test::DataSet data = test::ReadPublicCsv(file);
    for (const std::string& loss : kForecastLosses) {
      const double ratio =
          MeanLoss(Replay(data, loss, "")) /
          Reference({"forecasts", file, loss, "ml_poly", "mean_loss"})
              .number_value();
      EXPECT_LE(ratio, 1.03) << file << " " << loss;
      product *= ratio;
    }
  }
  EXPECT_LE(std::pow(product, 1.0 / 9), 0.85);
}

TEST(ReferenceTest, HedgeAndOnsReachThePublishedWealth) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  for (const char* market : {"nyse_o.csv", "djia.csv"}) {
    const test::DataSet data = test::ReadPublicCsv(market);
    const auto ratio = [&](const char* algorithm, const char* key) {
      return std::exp(-Replay(data, "wealth", algorithm)
                           .regret()
                           .cumulative_loss()) /
             Reference({"portfolios", market, key}).number_value();
    };
    EXPECT_NEAR(ratio("hedge { step { constant: 0.05 } }", "eg_005_wealth"), 1,
                1e-9);
    EXPECT_NEAR(ratio("ons {}", "ons_wealth"), 1, 1e-6);
  }
}

TEST(ReferenceTest, TheUnconstrainedDefaultClassifiesAsWellAsItsPeers) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  EXPECT_LE(MeanLoss(Replay(test::ReadPublicLibsvm("a1a.t"), "logistic", "",
                            "unconstrained")),
            0.335);
}

}  // namespace
}  // namespace oco::learning
