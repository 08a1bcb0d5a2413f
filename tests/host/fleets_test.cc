// One request to many learners. The reference is each learner played alone.
#include <cmath>
#include <map>

#include "server/host/durability/fleet_receipts.h"
#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using ::testing::HasSubstr;
using ::testing::IsNan;

constexpr char kFreeSpec[] = "dimension: 3 domain { unconstrained {} }";
constexpr char kTwoHedges[] = R"(
    fleet { prefix: 'f/' keys: ['a', 'b']
            spec { dimension: 2 domain { simplex {} }
                   algorithm { hedge { step { constant: 1 } } } } } )";
constexpr char kOneRoundEach[] =
    "losses { linear { width: 2 values: [0, 1, 2, 0] } } ";

std::string Member(const std::string& key) {
  return absl::StrCat("learner_id: 'f/", key, "' ");
}

// A row of absolute loss for each of the keys 0 to `learners` - 1.
v1::FleetRevealRequest RoundForEach(std::mt19937_64& random, int learners) {
  auto request = Parse<v1::FleetRevealRequest>(
      absl::StrCat("fleet { prefix: 'f/' spec {", kFreeSpec, "} }"));
  *request.mutable_losses() = KinkedRounds(random, learners).losses();
  for (int i = 0; i < learners; ++i) {
    request.mutable_fleet()->add_keys(absl::StrCat(i));
  }
  return request;
}

class FleetTest : public ::testing::TestWithParam<Backend> {
 protected:
  std::mt19937_64 random{1};
  Rig rig{GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Stores, FleetTest,
                         ::testing::Values(Backend::kMemory, Backend::kRocks,
                                           Backend::kShared));

TEST_P(FleetTest, ALearnerThatIsNotAtItsExpectedRoundFailsAlone) {
  auto request = Parse<v1::FleetRevealRequest>(
      absl::StrCat(kTwoHedges, kOneRoundEach, "expected_rounds: [1, 2]"));
  const v1::FleetResponse reply = Must(rig.FleetReveal(request));
  ASSERT_EQ(reply.failures_size(), 1);
  EXPECT_EQ(reply.failures(0).code(),
            static_cast<int>(absl::StatusCode::kAborted));
  EXPECT_THAT(reply.failures(0).rows(), ::testing::ElementsAre(1));
  request.add_expected_rounds(1);
  EXPECT_THAT(
      rig.FleetReveal(request),
      FailsWith(absl::StatusCode::kInvalidArgument, "3 values for 2 keys"));
}

TEST_P(FleetTest, EachLearnerHasTheBitsThatItWouldHaveAlone) {
  Rig alone(Backend::kMemory);
  for (int step = 0; step < 6; ++step) {
    v1::FleetRevealRequest request = RoundForEach(random, 40);
    for (std::string& key : *request.mutable_fleet()->mutable_keys()) {
      key = absl::StrCat(random() % 9);
    }
    const v1::FleetResponse reply = Must(rig.FleetReveal(request));
    const v1::PredictionLosses& all = request.losses().prediction();
    for (int row = 0; row < 40; ++row) {
      const std::string id = Member(request.fleet().keys(row));
      ASSERT_OK(alone.Create(kFreeSpec, id + "open_existing: true"));
      auto one = Parse<v1::RevealRequest>(
          id +
          "per_round: true losses { prediction { function: "
          "FUNCTION_ABSOLUTE } }");
      auto& losses = *one.mutable_losses()->mutable_prediction();
      losses.add_targets(all.targets(row));
      const auto first = all.features().values().begin() + 3 * row;
      losses.mutable_features()->mutable_values()->Add(first, first + 3);
      const v1::RevealResponse expected = Must(alone.Reveal(one));
      EXPECT_EQ(reply.predictions(row), expected.predictions(0));
      EXPECT_EQ(reply.costs(row), expected.costs(0));
    }
    if (step % 2 == 0) rig.Restart();
  }
  for (int key = 0; key < 9; ++key) {
    const std::string id = Member(absl::StrCat(key));
    EXPECT_EQ(rig.Portrait(id), alone.Portrait(id));
  }
}

TEST_P(FleetTest, ALearnersRowsApplyWhollyOrNotAtAll) {
  ASSERT_OK(rig.Create(kInBall, Member("other")));
  const auto reply = Must(rig.FleetReveal(absl::StrCat(
      "fleet { prefix: 'f/' keys: ['bad', 'a', 'other', 'bad', 'no id'] spec {",
      kHedge, "} } losses { linear { width: 2 ",
      "values: [0, 1,  0, 1,  0, 1,  nan, 1,  0, 1] } }")));
  EXPECT_THAT(reply.costs(),
              ElementsAre(IsNan(), 0.5, IsNan(), IsNan(), IsNan()));
  ASSERT_EQ(reply.failures_size(), 3);
  EXPECT_THAT(reply.failures(0).rows(), ElementsAre(0, 3));
  EXPECT_THAT(reply.failures(0).message(), HasSubstr("nan"));
  EXPECT_EQ(reply.failures(1).code(),
            static_cast<int>(StatusCode::kAlreadyExists));
  EXPECT_THAT(reply.failures(2).message(), HasSubstr("\"f/no id\""));
  EXPECT_EQ(reply.learners(), 4);
  EXPECT_EQ(reply.created(), 1);
  EXPECT_THAT(rig.Get(Member("bad")), FailsWith(StatusCode::kNotFound, "bad"));
  EXPECT_EQ(rig.Rounds(Member("other")), 0);
  EXPECT_EQ(rig.host().stats().learners, 2);
  EXPECT_EQ(rig.host().stats().rounds, 1);
}

TEST_P(FleetTest, ARetryCountsOnceAcrossRestartsSnapshotsAndExports) {
  const auto send = [&](int sequence, const char* losses = kOneRoundEach) {
    return Must(rig.FleetReveal(absl::StrCat(
        kTwoHedges, losses, "writer_id: 'w' sequence: ", sequence)));
  };
  EXPECT_THAT(send(5).costs(), ElementsAre(0.5, 1));
  rig.Restart();
  rig.MoveOutAndBackIn(Member("a"));
  const v1::FleetResponse again = send(5);
  EXPECT_THAT(again.costs(), ElementsAre(0.5, 1));
  EXPECT_EQ(again.duplicates(), 2);
  EXPECT_THAT(send(5, "losses { linear { width: 2 values: [1, 1, 1, 1] } }")
                  .failures(0)
                  .message(),
              HasSubstr("different request"));
  EXPECT_EQ(send(9).duplicates(), 0);
  EXPECT_THAT(send(5).failures(0).rows(), ElementsAre(0, 1));
  EXPECT_EQ(rig.Rounds(Member("a")), 2);
  EXPECT_EQ(rig.Rounds(Member("b")), 2);
}

TEST_P(FleetTest, HeldDecisionsAreSettledLateAndApart) {
  const std::string hold = absl::StrCat(
      kTwoHedges, "hold: true ticket: 't' writer_id: 'w' sequence: 1 ",
      "with_weights: true features { width: 2 values: [2, 4, 10, 20] }");
  EXPECT_THAT(Must(rig.FleetDecide(hold)).predictions(), ElementsAre(3, 15));
  ASSERT_OK(rig.FleetReveal(absl::StrCat(kTwoHedges, kOneRoundEach)));
  rig.Restart();
  const v1::FleetResponse again = Must(rig.FleetDecide(hold));
  EXPECT_THAT(again.predictions(), ElementsAre(3, 15));
  EXPECT_THAT(again.weights(), ElementsAre(0.5, 0.5, 0.5, 0.5));

  const std::string settle = R"(
      fleet { keys: 'f/b' } ticket: 't'
      losses { prediction { function: FUNCTION_ABSOLUTE targets: 11 } })";
  EXPECT_THAT(Must(rig.FleetReveal(settle)).costs(), ElementsAre(4));
  EXPECT_EQ(Must(rig.FleetReveal(settle)).failures_size(), 1);
  EXPECT_EQ(Must(rig.Get(Member("a"))).tickets().open(), 1);
}

TEST_P(FleetTest, DecidingAloneStoresNothing) {
  const std::string features = "features { width: 2 values: [2, 4, 10, 20] }";
  EXPECT_THAT(Must(rig.FleetDecide(kTwoHedges + features)).predictions(),
              ElementsAre(3, 15));
  EXPECT_EQ(Must(rig.List()).learners_size(), 0);
  const auto no_spec =
      Must(rig.FleetDecide("fleet { keys: ['a', 'b'] }" + features));
  EXPECT_EQ(no_spec.failures(1).code(),
            static_cast<int>(StatusCode::kNotFound));
}

TEST_P(FleetTest, AKeyCannotAskForTwoDecisions) {
  const std::string asleep =
      absl::StrCat("fleet { keys: ['a', 'b', 'a'] spec {", kHedge, "} }",
                   "awake { width: 2 values: [1, 0,  0, 1,  1, 1] }",
                   "features { width: 2 values: [2, 4,  2, 4,  2, 4] }");
  EXPECT_THAT(Must(rig.FleetDecide(asleep)).predictions(),
              ElementsAre(2, 4, 3));
  const auto reply = Must(rig.FleetDecide(asleep + "with_weights: true"));
  EXPECT_THAT(reply.weights(),
              ElementsAre(IsNan(), IsNan(), 0, 1, IsNan(), IsNan()));
  EXPECT_THAT(reply.failures(0).message(), HasSubstr("may repeat"));
}

TEST_P(FleetTest, AFleetLargerThanMemoryPlaysOn) {
  rig.options.max_memory_bytes =
      GetParam() == Backend::kMemory ? 8 << 20 : 1 << 20;
  rig.options.max_live_learners = 50;
  rig.Restart();
  for (int step = 0; step < 2; ++step) {
    EXPECT_EQ(Must(rig.FleetReveal(RoundForEach(random, 1500))).failures_size(),
              0);
  }
  EXPECT_EQ(rig.Rounds(Member("1499")), 2);
  EXPECT_GT(rig.host().stats().evictions, 1400);
}

TEST(FleetCommitTest, ARequestSharesItsSyncs) {
  std::mt19937_64 random(2);
  std::atomic<int> commits = 0;
  Rig rig(Backend::kSlowMemory,
          {.hooks = {.on_commit = [&](double, int) { ++commits; }}});
  ASSERT_OK(rig.FleetReveal(RoundForEach(random, 3000)));
  // Three batches, and a few slots whose worker was interrupted.
  EXPECT_LE(commits, 30);
}

TEST(FleetCommitTest, AFailedWriteIsUnavailableAndItsRetryCountsOnce) {
  for (const bool applied : {false, true}) {
    std::mt19937_64 random(3);
    Rig rig(Backend::kSlowMemory);
    v1::FleetRevealRequest request = RoundForEach(random, 5000);
    request.set_writer_id("w");
    request.set_sequence(1);
    rig.store().Set({.fail = true, .apply = applied});
    EXPECT_THAT(rig.FleetReveal(request),
                FailsWith(StatusCode::kUnavailable, "disk full"));
    rig.store().Set({});
    const v1::FleetResponse reply = Must(rig.FleetReveal(request));
    EXPECT_EQ(reply.duplicates() > 0, applied);
    EXPECT_EQ(reply.created() + reply.duplicates(), 5000);
    const auto listed = Must(rig.List("page_size: 5000"));
    for (const v1::Learner& learner : listed.learners()) {
      ASSERT_EQ(learner.regret().rounds(), 1);
    }
  }
}

TEST(FleetCommitTest, ReplicasThatRaceLoseAndDoubleNothing) {
  Rig first(Backend::kShared);
  Rig second(&first);
  const auto play = [](Rig* rig, const char* writer) {
    std::mt19937_64 random(4);
    for (int sequence = 1; sequence <= 10; ++sequence) {
      v1::FleetRevealRequest request = RoundForEach(random, 200);
      request.set_writer_id(writer);
      request.set_sequence(sequence);
      EXPECT_EQ(Must(rig->FleetReveal(request)).failures_size(), 0);
    }
  };
  auto other = std::async(std::launch::async, play, &second, "two");
  play(&first, "one");
  other.get();
  for (int key = 0; key < 200; ++key) {
    ASSERT_EQ(second.Rounds(Member(absl::StrCat(key))), 20);
  }
}

TEST(FleetLimitsTest, ApplyToEveryKey) {
  std::mt19937_64 random(5);
  Rig rig(Backend::kMemory, {.limits = {.max_rows = 20, .max_reply_bytes = 200},
                             .max_learners = 4});
  EXPECT_THAT(rig.FleetReveal(RoundForEach(random, 21)),
              FailsWith(StatusCode::kResourceExhausted, "--max-rows"));
  EXPECT_THAT(
      Must(rig.FleetReveal(RoundForEach(random, 13))).failures(0).message(),
      HasSubstr("--max-reply-bytes"));
  const auto reply = Must(rig.FleetReveal(RoundForEach(random, 6)));
  EXPECT_EQ(reply.created(), 4);
  EXPECT_THAT(reply.failures(0).rows(), ElementsAre(4, 5));
  EXPECT_THAT(reply.failures(0).message(), HasSubstr("--max-learners"));
}

TEST(FleetLimitsTest, ManyFailuresAllHaveTheirRowsInABoundedReply) {
  std::mt19937_64 random(6);
  Rig rig(Backend::kMemory);
  v1::FleetRevealRequest request = RoundForEach(random, 1200);
  request.mutable_fleet()->clear_spec();
  const v1::FleetResponse reply = Must(rig.FleetReveal(request));
  ASSERT_EQ(reply.failures_size(), 1001);
  EXPECT_EQ(reply.failures(1000).rows_size(), 200);
}

TEST(FleetLimitsTest, ARequestOfTheWrongShapeChangesNothing) {
  Rig rig(Backend::kMemory);
  const std::map<std::string, std::string> cases = {
      {"linear { values: [0, 1] }", "has 1 rows"},
      {"linear { width: 2 values: [0, 1, 2] }", "no multiple"},
      {"linear { columns: [0, 1] row_ends: [2, 1] }", "row_ends"},
      {"linear { columns: 0 row_ends: [1, 7] }", "row_ends"},
      {"linear { values: 1 columns: [0, 1] row_ends: [1, 2] }", "1 values"},
      {"linear { names: 'x' columns: [0, 1] row_ends: [1, 2] }",
       "but the last is 0"},
      {"linear { width: 2 values: [0, 1, 2, 0] } weights: 1", "weights"},
      {"max_affine { slopes { width: 2 values: [0, 1, 2, 0] } }", "pieces"},
      {"", "no family"}};
  for (const auto& [losses, cause] : cases) {
    EXPECT_THAT(
        rig.FleetReveal(absl::StrCat(kTwoHedges, "losses {", losses, "}")),
        FailsWith(StatusCode::kInvalidArgument, cause));
  }
  EXPECT_THAT(rig.FleetDecide(absl::StrCat(kTwoHedges, "hold: true")),
              FailsWith(StatusCode::kInvalidArgument, "ticket"));
  EXPECT_EQ(Must(rig.List()).learners_size(), 0);
}

struct Split {
  const char* spec;
  const char* for_a_b_a;  // the fleet's losses
  const char* for_a;      // its first and last rows
};

constexpr char kWideBall[] = "dimension: 2 domain { ball { radius: 9 } }";
constexpr char kTwoNames[] = "names: ['x', 'y'] domain { simplex {} }";
constexpr Split kSplits[] = {
    {kWideBall,
     "linear { values: [1, 2, 3] columns: [0, 1, 1] row_ends: [2, 2, 3] }"
     "weights: [1, 2, 3] l2: 0.5",
     "linear { values: [1, 2, 3] columns: [0, 1, 1] row_ends: [2, 3] }"
     "weights: [1, 3] l2: 0.5"},
    {kTwoNames,
     "linear { names: ['y', 'x'] width: 2 values: [1, 2, 3, 4, 5, 0] }"
     "awake { width: 2 values: [1, 1, 1, 0, 0.5, 1] }",
     "linear { names: ['y', 'x'] width: 2 values: [1, 2, 5, 0] }"
     "awake { width: 2 values: [1, 1, 0.5, 1] }"},
    {kWideBall,
     "oracle { values: [1, 2, 3] subgradients { columns: [0, 1, 1] "
     "row_ends: [1, 2, 3] } }",
     "oracle { values: [1, 3] subgradients { columns: [0, 1] "
     "row_ends: [1, 2] } }"},
    {kWideBall,
     "quadratic { linear { width: 2 values: [1, 2, 3, 4, 5, 6] } hessians {"
     "width: 4 values: [1, 0, 0, 1, 2, 0, 0, 2, 3, 1, 1, 3] }"
     "curvatures: [1, 2, 3] constants: [4, 5, 6] }",
     "quadratic { linear { width: 2 values: [1, 2, 5, 6] } hessians {"
     "width: 4 values: [1, 0, 0, 1, 3, 1, 1, 3] }"
     "curvatures: [1, 3] constants: [4, 6] }"},
    {kWideBall,
     "max_affine { pieces: 2 offsets: [1, 2, 3, 4, 6, 5] slopes { width: 2 "
     "values: [1, 0, 0, 1, 2, 0, 0, 2, 3, 0, 0, 3] } }",
     "max_affine { pieces: 2 offsets: [1, 2, 6, 5] slopes { width: 2 "
     "values: [1, 0, 0, 1, 3, 0, 0, 3] } }"},
    {"dimension: 2 domain { simplex { floor: 0.01 } }",
     "kl { targets { width: 2 values: [0.25, 0.75, 0.5, 0.5, 0.9, 0.1] }"
     "block_weights { width: 1 values: [1, 2, 3] } }",
     "kl { targets { width: 2 values: [0.25, 0.75, 0.9, 0.1] }"
     "block_weights { width: 1 values: [1, 3] } }"},
    {kWideBall,
     "least_squares { features { width: 1 values: [1, 2, 3] }"
     "targets { width: 2 values: [1, 2, 3, 4, 5, 6] } }",
     "least_squares { features { width: 1 values: [1, 3] }"
     "targets { width: 2 values: [1, 2, 5, 6] } }"},
    {"dimension: 2 classes: ['p', 'q'] domain { unconstrained {} }",
     "softmax { features { width: 1 values: [1, 2, 3] } labels: ['p', 'p', "
     "'q'] }",
     "softmax { features { width: 1 values: [1, 3] } labels: ['p', 'q'] }"},
    {"named_features {} domain { unconstrained {} }",
     "prediction { function: FUNCTION_SQUARED targets: [1, 2, 3] features {"
     "names: ['town', 'town', 'age'] categories: ['x', 'y', '']"
     "columns: [2, 1, 0, 1, 2] values: [30, 1, 1, 1, 40] row_ends: [2, 3, 5] } "
     "}",
     "prediction { function: FUNCTION_SQUARED targets: [1, 3] features {"
     "names: ['town', 'age'] categories: ['y', '']"
     "columns: [1, 0, 0, 1] values: [30, 1, 1, 40] row_ends: [2, 4] } }"},
};

TEST(FleetRowsTest, EveryFamilyIsSplitByKey) {
  for (const Split& split : kSplits) {
    SCOPED_TRACE(split.for_a_b_a);
    Rig rig(Backend::kMemory);
    const auto reply = Must(rig.FleetReveal(
        absl::StrCat("fleet { keys: ['f/a', 'f/b', 'f/a'] spec {", split.spec,
                     "} } losses {", split.for_a_b_a, "}")));
    ASSERT_EQ(reply.failures_size(), 0) << reply.DebugString();
    ASSERT_OK(rig.Create(split.spec));
    const auto alone = Must(
        rig.Reveal(absl::StrCat("per_round: true losses {", split.for_a, "}")));
    EXPECT_THAT(alone.costs(), ElementsAre(reply.costs(0), reply.costs(2)));
    std::vector<double> predicted(reply.predictions().begin(),
                                  reply.predictions().end());
    const size_t width = predicted.size() / 3;
    predicted.erase(predicted.begin() + width, predicted.end() - width);
    EXPECT_THAT(alone.predictions(), ElementsAreArray(predicted));
    rig.Restart();
    EXPECT_EQ(rig.Portrait(Member("a")), rig.Portrait());
  }
}

TEST(FleetReceiptsTest, OnlyWritersSilentForAnHourAreForgotten) {
  FleetReceipts receipts;
  const auto add = [&](uint64_t writer, int64_t time_ms) {
    stored::v1::FleetRequest request;
    request.set_writer(writer);
    receipts.Add(request, time_ms, {});
  };
  for (int writer = 0; writer < 100; ++writer) add(writer, 0);
  add(3, FleetReceipts::kKeptMilliseconds);
  EXPECT_EQ(receipts.receipts().size(), 100);
  add(100, FleetReceipts::kKeptMilliseconds + 1);
  ASSERT_EQ(receipts.receipts().size(), FleetReceipts::kAlwaysKept);
  EXPECT_EQ(receipts.receipts().front().writer(), 86);
}

}  // namespace
}  // namespace oco::host
