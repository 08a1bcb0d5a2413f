// Limits, back-pressure and fairness.

#include <sys/resource.h>

#include <fstream>
#include <future>
#include <list>
#include <random>

#include "tests/service/wire.h"

namespace oco::test {
namespace {

auto Names(const char* flag) {
  return FailsWith(Code::kResourceExhausted, flag);
}

// Lets the server allocate only so much more than it has.
void CapMemory(const ServerProcess& server, int64_t more_bytes) {
  std::ifstream status(absl::StrCat("/proc/", server.pid(), "/status"));
  for (std::string word; status >> word && word != "VmData:";) {
  }
  int64_t kibibytes = 0;
  ASSERT_TRUE(status >> kibibytes);
  const rlim_t bytes = kibibytes * 1024 + more_bytes;
  const rlimit cap{bytes, bytes};
  ASSERT_EQ(prlimit(server.pid(), RLIMIT_DATA, &cap, nullptr), 0);
}

v1::RevealRequest ZeroRounds(int rounds) {
  v1::RevealRequest request;
  v1::Rows& rows = *request.mutable_losses()->mutable_linear();
  rows.set_width(2);
  rows.mutable_values()->Resize(2 * rounds, 0);
  return request;
}

// The learner's rounds, once they have stopped growing.
int64_t SettledRounds(const client::Learner& learner) {
  int64_t rounds = 0;
  while (rounds == 0 || rounds != RoundsOf(learner)) {
    rounds = RoundsOf(learner);
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
  }
  return rounds;
}

TEST(LimitsTest, ARefusalNamesItsFlagAndChangesNothing) {
  const ServerProcess server({"--max-request-bytes=4KiB", "--max-rows=10",
                              "--max-dimension=50", "--max-learners=1",
                              "--max-quadratic-dimension=5", "--max-tickets=1",
                              "--max-name-bytes=40", "--max-magnitude=100"});
  const client::Client client = server.Connect();
  EXPECT_THAT(client.Create("x", BallSpec(51)), Names("--max-dimension"));
  EXPECT_THAT(client.Create("x", Parse<v1::LearnerSpec>(
                                     "dimension: 6 algorithm { ridge {} } "
                                     "domain { unconstrained {} }")),
              Names("--max-quadratic-dimension"));
  v1::LearnerSpec long_name = HedgeSpec();
  long_name.set_names(0, std::string(41, 'n'));
  EXPECT_THAT(client.Create("x", long_name), Names("--max-name-bytes"));

  const auto learner = Must(client.Create("h", HedgeSpec()));
  EXPECT_THAT(client.Create("x", HedgeSpec()), Names("--max-learners"));
  EXPECT_THAT(learner.Reveal(ZeroRounds(11)), Names("--max-rows"));
  EXPECT_THAT(learner.Reveal(ZeroRounds(300)), Names("--max-request-bytes"));
  EXPECT_THAT(learner.Reveal(Round(0, 101)),
              FailsWith(Code::kInvalidArgument, "--max-magnitude"));
  const auto hold = Parse<v1::DecideRequest>("hold: true");
  EXPECT_OK(learner.Decide(hold));
  EXPECT_THAT(learner.Decide(hold), Names("--max-tickets"));

  EXPECT_OK(learner.Reveal(ZeroRounds(10)));
  EXPECT_EQ(RoundsOf(learner), 10);
}

TEST(LimitsTest, RefusalsComeBeforeTheMemoryIsAllocated) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the address sanitizer cannot run under a memory cap";
#endif
  const ServerProcess server({"--max-memory-bytes=64MiB"});
  const client::Client client = server.Connect();
  const auto learner = Must(client.Create("wide", BallSpec(100'000)));
  CapMemory(server, 200 << 20);

  EXPECT_THAT(client.Create("x", BallSpec(2'000'000'000)),
              Names("--max-dimension"));
  EXPECT_THAT(client.Create("x", BallSpec(1 << 24)),
              Names("--max-memory-bytes"));

  // 20 MB of empty names would parse into 500 MB.
  std::string names;
  while (names.size() < 20'000'000) names.append("\x1a\x00", 2);
  EXPECT_THAT(Wire(server).Send("UpdateExperts", names),
              Names("--max-request-fields"));

  // A kilobyte that asks for 800 MB of weights.
  v1::RevealRequest greedy;
  greedy.mutable_losses()->mutable_linear()->mutable_row_ends()->Resize(1000,
                                                                        0);
  greedy.set_per_round_weights(true);
  EXPECT_THAT(learner.Reveal(greedy), Names("--max-reply-bytes"));

  EXPECT_OK(learner.Reveal(SparseRound()));
}

TEST(LimitsTest, AMessageFarBeyondTheBuffersIsCutOffOnItsWayIn) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the address sanitizer cannot run under a memory cap";
#endif
  const ServerProcess server(
      {"--max-request-bytes=1MiB", "--max-buffer-bytes=16MiB"});
  const auto learner = Must(server.Connect().Create("h", HedgeSpec()));
  CapMemory(server, 150 << 20);
  EXPECT_FALSE(Wire(server).Send("Reveal", std::string(250 << 20, 'x')).ok());
  EXPECT_OK(learner.Reveal(Round(0, 1)));
}

TEST(LimitsTest, AStreamPastTheLimitIsRefusedUntilAnotherEnds) {
  const ServerProcess server({"--max-streams=3"});
  const client::Client client = server.Connect();
  Must(client.Create("h", HedgeSpec()));
  const Wire wire(server);
  std::list<Wire::Call> watches;
  // A call gives up its place just after its reply, so a try may fail.
  ASSERT_TRUE(Eventually([&] {
    Wire::Call& watch = watches.emplace_back(wire, "Watch");
    watch.Write(Parse<v1::WatchRequest>("learner_id: 'h'"));
    if (v1::HistoryPoint point; !watch.Read(point)) watches.pop_back();
    return watches.size() == 3;
  }));
  EXPECT_THAT(client.List(), Names("--max-streams"));
  EXPECT_OK(client.CheckHealth());
  watches.pop_back();
  EXPECT_TRUE(Eventually([&] { return client.List().ok(); }));
}

TEST(BackPressureTest, ACallerWhoStopsReadingIsNotServedUntilItReads) {
  const ServerProcess server;
  const client::Client client = server.Connect();
  const auto learner = Must(client.Create("wide", BallSpec(100'000)));
  const Wire wire(server);
  Wire::Call play(wire, "Play");
  constexpr int kRequests = 200;  // each with a reply of 800 kB
  for (int i = 0; i < kRequests; ++i) play.Write(SparseRound("wide"));

  EXPECT_LT(SettledRounds(learner), 30);
  EXPECT_OK(Must(client.Create("h", HedgeSpec())).Reveal(Round(0, 1)));
  EXPECT_OK(play.Finish());
  EXPECT_EQ(RoundsOf(learner), kRequests);
}

TEST(BackPressureTest, UnreadRepliesHoldUpOnlyOtherLargeReplies) {
  const ServerProcess server(
      {"--max-buffer-bytes=10MB", "--max-request-bytes=64MiB"});
  const auto learner = Must(
      server.Connect({.retry_for = {}}).Create("wide", BallSpec(1'000'000)));
  const Wire wire(server);
  {
    Wire::Call play(wire, "Play");
    for (int i = 0; i < 5; ++i) play.Write(SparseRound("wide"));
    SettledRounds(learner);
    EXPECT_THAT(learner.Decide(),
                FailsWith(Code::kUnavailable, "--max-buffer-bytes"));
    EXPECT_OK(learner.Decide(Parse<v1::DecideRequest>("weights_limit: 10")));

    // A write whose reply is dropped has been applied, so it is no refusal.
    const int64_t before = RoundsOf(learner);
    const Wire second(server);
    Wire::Call reveal(second, "Reveal");
    reveal.Write(SparseRound("wide"));
    EXPECT_EQ(reveal.Finish().code(), Code::kUnavailable);
    EXPECT_FALSE(reveal.refused());
    EXPECT_EQ(RoundsOf(learner), before + 1);
  }
  EXPECT_TRUE(Eventually([&] { return learner.Decide().ok(); }));
}

// Absolute losses on dense random rows, which take many iterations to solve.
v1::RevealRequest HardRounds(int dimension, int rounds) {
  std::mt19937_64 random(5);
  std::uniform_real_distribution<double> draw(-1, 1);
  v1::RevealRequest request;
  auto& losses = *request.mutable_losses()->mutable_prediction();
  losses.set_function(v1::PredictionLosses::FUNCTION_ABSOLUTE);
  losses.mutable_features()->set_width(dimension);
  for (int i = 0; i < dimension * rounds; ++i) {
    losses.mutable_features()->add_values(draw(random));
    if (i < rounds) losses.add_targets(draw(random));
  }
  return request;
}

TEST(FairnessTest, RoundsAreAnsweredWhileEverySolverIsBusy) {
  const ServerProcess server({"--max-solves=1"});
  const client::Client client = server.Connect();
  const auto heavy = Must(client.Create("heavy", BallSpec(400)));
  const auto light = Must(client.Create("light", HedgeSpec()));
  ASSERT_OK(heavy.Reveal(HardRounds(400, 3000)));

  auto solve = std::async(std::launch::async, [&] {
    return heavy.GetRegret(Parse<v1::GetRegretRequest>("tolerance: 1e-15"),
                           std::chrono::seconds(3));
  });
  // Only a few rounds could slip in ahead of a solve that blocked them.
  int answered = 0;
  while (answered < 100 &&
         solve.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    ASSERT_OK(light.Reveal(Round(0, 1)));
    ASSERT_OK(heavy.Reveal(SparseRound()));
    ++answered;
  }
  EXPECT_EQ(answered, 100);
  const v1::Regret regret = Must(solve.get()).regret();
  EXPECT_LE(regret.lower(), regret.upper());
}

}  // namespace
}  // namespace oco::test
