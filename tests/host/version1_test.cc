// Data that version 1 wrote must open and play on for ever. It was made by
// `host_test --gtest_also_run_disabled_tests --gtest_filter=*WriteTheData`, and
// is never made again: a change that fails these tests needs a new version.
#include <fstream>
#include <sstream>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

constexpr char kDataDirectory[] = "tests/host/testdata/version1";
constexpr char kExportFile[] = "tests/host/testdata/version1.oco";

struct Sample {
  const char* algorithm;
  const char* settings;
  const char* rest_of_spec;
};

constexpr char kOnSimplex[] = "domain { simplex {} }";
constexpr char kOnBall[] = "domain { ball { radius: 2 } }";
constexpr char kFree[] = "domain { unconstrained {} }";
constexpr char kMinimising[] = "domain { unconstrained {} } minimizer {}";
constexpr char kSmallStep[] = "step { constant: 0.05 }";

// A learner of each algorithm, since each stores variables of its own.
constexpr Sample kSamples[] = {
    {"ogd", "", kOnBall},
    {"dual_averaging", "", kOnBall},
    {"hedge", "", kOnSimplex},
    {"ml_poly", "", kOnSimplex},
    {"boa", "", kOnSimplex},
    {"multiscale", "", kOnSimplex},
    {"fixed_share", "step { constant: 1 } share: 0.01", kOnSimplex},
    {"normalized_adagrad", "", kFree},
    {"adagrad", "rate: 0.5", kFree},
    {"ftrl_proximal", "alpha: 0.5", kFree},
    {"coin_betting", "gradient_bound: 1000", kFree},
    {"distance_over_gradients", "", kFree},
    {"proximal_gradient", kSmallStep, kFree},
    {"regularized_dual_averaging", kSmallStep, kFree},
    {"follow_the_leader", "", kOnBall},
    {"ridge", "regularization: 1", kFree},
    {"ons", "", kOnSimplex},
    {"line_search", "", kMinimising},
    {"nesterov", "smoothness: 30", kMinimising},
    {"linear_coupling", "smoothness: 30", kMinimising},
    {"heavy_ball", "step { constant: 0.02 } momentum: 0.5", kMinimising},
};

constexpr char kSettleOpen[] = R"(
    ticket: 'open'
    losses { prediction { function: FUNCTION_ABSOLUTE targets: 2 } })";
constexpr char kNamedRound[] = R"(
    request_id: 'named' writer_id: 'w' sequence: 1 per_round: true
    losses { prediction { function: FUNCTION_ABSOLUTE targets: 0
                          features { names: ['z', 'x', 'y'] values: [3, 0, 3] } } })";

std::string IdOf(const Sample& sample) {
  return absl::StrCat("learner_id: '", sample.algorithm, "' ");
}

void PlaySquared(Rig& rig, const Sample& sample, int requests) {
  std::mt19937_64 random(requests);
  for (int i = 0; i < requests; ++i) {
    v1::RevealRequest request = KinkedRounds(random, 1);
    request.set_learner_id(sample.algorithm);
    request.mutable_losses()->mutable_prediction()->set_function(
        v1::PredictionLosses::FUNCTION_SQUARED);
    EXPECT_OK(rig.Reveal(request)) << sample.algorithm;
  }
}

// Leaves each learner a snapshot and a journal, and "a" every kind of entry.
void PlayThePast(Rig& rig) {
  rig.options.snapshot_entries = 4;
  rig.Restart();
  for (const Sample& sample : kSamples) {
    EXPECT_OK(rig.Create(
        absl::StrCat("dimension: 3 ", sample.rest_of_spec, " algorithm { ",
                     sample.algorithm, " { ", sample.settings, " } }"),
        IdOf(sample)));
    PlaySquared(rig, sample, 6);
  }
  ASSERT_OK(rig.Create(kExperts, "request_id: 'create'"));
  ASSERT_OK(rig.Reveal(kNamedRound));
  ASSERT_OK(
      rig.Decide("hold: true ticket: 'open' features { values: [1, 2, 4] }"));
  std::mt19937_64 random(1);
  for (int i = 0; i < 2; ++i) ASSERT_OK(rig.Reveal(KinkedRounds(random, 3)));

  rig.options = {};
  rig.Restart();
  ASSERT_OK(rig.Reveal(KinkedRounds(random, 3)));
  ASSERT_OK(rig.Decide("hold: true ticket: 'dropped' request_id: 'hold'"));
  ASSERT_OK(rig.Drop("ticket: 'dropped' request_id: 'drop'"));
  ASSERT_OK(rig.Create(kExperts, "learner_id: 'grown'"));
  ASSERT_OK(rig.UpdateExperts("learner_id: 'grown' join: 'w' retire: 'x'"));
}

// Up to rounding, since the data may come from another type of CPU.
void ExpectAlike(Rig& old, Rig& fresh, const std::string& id) {
  SCOPED_TRACE(id);
  const v1::Regret expected = Must(fresh.Get(id)).regret();
  const v1::Regret actual = Must(old.Get(id)).regret();
  EXPECT_EQ(actual.rounds(), expected.rounds());
  EXPECT_NEAR(actual.cumulative_loss(), expected.cumulative_loss(), 1e-6);
  EXPECT_NEAR(actual.upper(), expected.upper(), 1e-6);
  const v1::Decision decision = Must(fresh.Decide(id));
  EXPECT_THAT(
      Must(old.Decide(id)).weights(),
      ::testing::Pointwise(::testing::DoubleNear(1e-6), decision.weights()));
}

void ExpectThatAPlaysOn(Rig& old, Rig& fresh) {
  // The uniform mix of (0, 3, 3) missed 0 by 2.
  const v1::RevealResponse repeat = Must(old.Reveal(kNamedRound));
  EXPECT_TRUE(repeat.duplicate());
  EXPECT_THAT(repeat.costs(), ::testing::ElementsAre(::testing::DoubleEq(2)));
  EXPECT_EQ(Must(old.Decide("hold: true ticket: 'dropped' request_id: 'hold'"))
                .round(),
            11);
  EXPECT_EQ(Must(old.Reveal(kSettleOpen)).first_round(), 11);
  ASSERT_OK(fresh.Reveal(kSettleOpen));
  ExpectAlike(old, fresh, "");
  EXPECT_NEAR(Must(old.Regret()).regret().lower(),
              Must(fresh.Regret()).regret().lower(), 1e-4);
}

class Version1Test : public ::testing::Test {
 protected:
  Version1Test() { PlayThePast(fresh); }

  Rig fresh{Backend::kMemory};
};

TEST_F(Version1Test, TheDataDirectoryOpensAndPlaysOn) {
  Rig old(Backend::kRocks, {}, kDataDirectory);
  const auto listed = Must(old.List());
  EXPECT_EQ(listed.learners_size(), std::size(kSamples) + 2);
  for (const v1::Learner& learner : listed.learners()) {
    EXPECT_EQ(learner.error(), "");
  }
  for (const Sample& sample : kSamples) {
    PlaySquared(old, sample, 3);
    PlaySquared(fresh, sample, 3);
    ExpectAlike(old, fresh, IdOf(sample));
  }
  ExpectAlike(old, fresh, "learner_id: 'grown'");
  EXPECT_OK(old.Create(kExperts, "request_id: 'create'"));
  ExpectThatAPlaysOn(old, fresh);
}

TEST_F(Version1Test, TheExportImportsAndPlaysOn) {
  std::ostringstream bytes;
  bytes << std::ifstream(kExportFile, std::ios::binary).rdbuf();
  Rig old(Backend::kMemory);
  ASSERT_OK(old.Import(bytes.str()));
  ExpectThatAPlaysOn(old, fresh);
}

TEST_F(Version1Test, DISABLED_WriteTheData) {
  ASSERT_FALSE(std::filesystem::exists(kDataDirectory));
  Rig rig(Backend::kRocks);
  PlayThePast(rig);
  std::filesystem::create_directories(kDataDirectory);
  std::filesystem::copy(rig.folder(), kDataDirectory,
                        std::filesystem::copy_options::recursive);
  std::ofstream(kExportFile, std::ios::binary) << Must(rig.Export());
}

}  // namespace
}  // namespace oco::host
