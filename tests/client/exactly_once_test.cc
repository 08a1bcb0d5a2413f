// Streams, and what the client does when the server dies.

#include <cmath>
#include <future>
#include <random>

#include "tests/service/requests.h"
#include "tests/support/server_process.h"

namespace oco::test {
namespace {

class ExactlyOnceTest : public ::testing::Test {
 protected:
  ScratchFolder folder;
  ServerProcess server{{"--data-dir=" + folder.path()}};
  client::Client client = server.Connect();
  client::Learner learner = Must(client.Create("h", HedgeSpec()));
};

// Plays fixed random batches, calling `before(i)` ahead of the i-th. Returns
// every round's cost, then the final decision and interval.
std::vector<double> PlayBatches(const client::Learner& learner, int batches,
                                const std::function<void(int)>& before) {
  std::mt19937_64 random(11);
  std::uniform_real_distribution<double> draw;
  client::PlayStream stream = learner.Play();
  for (int i = 0; i < batches; ++i) {
    v1::RevealRequest request;
    request.set_per_round(true);
    v1::Rows& rows = *request.mutable_losses()->mutable_linear();
    rows.set_width(2);
    for (int k = 0; k < 2 * (1 + i % 7); ++k) rows.add_values(draw(random));
    before(i);
    EXPECT_OK(stream.Send(request));
  }
  std::vector<double> trace;
  while (stream.pending() > 0) {
    const v1::RevealResponse reply = Must(stream.Receive());
    EXPECT_EQ(reply.first_round(), trace.size() + 1);
    trace.insert(trace.end(), reply.costs().begin(), reply.costs().end());
  }
  const v1::Regret regret = Must(learner.Get()).regret();
  trace.insert(trace.end(), {Must(learner.Decide()).weights(0), regret.upper(),
                             regret.cumulative_loss(), regret.guarantee()});
  return trace;
}

TEST_F(ExactlyOnceTest, AStreamThroughKillsEndsWithTheBitsOfAnUnbrokenOne) {
  const auto twin = Must(client.Create("twin", HedgeSpec()));
  const std::vector<double> unbroken = PlayBatches(twin, 1000, [](int) {});
  const std::vector<double> broken = PlayBatches(learner, 1000, [&](int i) {
    if (i == 500) {
      EXPECT_OK(server.Terminate());
    }
    if (i == 500 || i % 190 == 189) server.Restart();
  });
  EXPECT_EQ(broken, unbroken);
}

TEST_F(ExactlyOnceTest, SixWritersLoseAndDoubleNoRoundThroughAKill) {
  std::vector<std::future<void>> writers;
  writers.reserve(6);
  for (int i = 0; i < 6; ++i) {
    writers.push_back(std::async(std::launch::async, [this, i] {
      client::PlayStream stream = learner.Play();
      for (int round = 0; round < 1000; ++round) {
        ASSERT_OK(i < 2 ? learner.Reveal(Round(0, 1)).status()
                        : stream.Send(Round(0, 1)));
      }
      while (stream.pending() > 0) ASSERT_OK(stream.Receive());
    }));
  }
  ASSERT_TRUE(Eventually([&] { return RoundsOf(learner) > 500; }));
  server.Restart();
  writers.clear();  // waits for them
  EXPECT_EQ(RoundsOf(learner), 6000);
}

TEST_F(ExactlyOnceTest, ANamedWriterResumesWhereTheServerSaysItWas) {
  {
    client::PlayStream first = learner.Play({.writer_id = "job"});
    for (int i = 0; i < 30; ++i) ASSERT_OK(first.Send(Round(0, 1)));
    ASSERT_OK(first.Receive());
  }
  const int64_t done = Must(learner.Get("job")).writer().sequence();
  client::PlayStream second =
      learner.Play({.writer_id = "job", .first_sequence = done + 1});
  for (int64_t i = done; i < 50; ++i) ASSERT_OK(second.Reveal(Round(0, 1)));
  EXPECT_EQ(RoundsOf(learner), 50);
}

TEST_F(ExactlyOnceTest, AWatchCarriesOnAfterARestart) {
  int points = 0;
  EXPECT_OK(learner.Watch([&](const v1::HistoryPoint& point) {
    if (points++ > 0) return point.regret().rounds() == 0;
    server.Restart();
    return learner.Reveal(Round(0, 1)).ok();
  }));
  EXPECT_EQ(points, 2);
}

TEST_F(ExactlyOnceTest, ARefusalComesAfterTheEarlierRepliesAndStays) {
  client::PlayStream stream = learner.Play();
  EXPECT_EQ(stream.Receive().status().code(), Code::kFailedPrecondition);
  for (const double loss : {1.0, 1.0, double{NAN}, 1.0}) {
    stream.Send(Round(0, loss)).IgnoreError();
  }
  EXPECT_EQ(Must(stream.Receive()).first_round(), 1);
  EXPECT_EQ(Must(stream.Receive()).first_round(), 2);
  EXPECT_EQ(stream.Receive().status().code(), Code::kInvalidArgument);
  EXPECT_EQ(stream.Send(Round(0, 1)).code(), Code::kInvalidArgument);
  EXPECT_EQ(RoundsOf(learner), 2);
}

TEST_F(ExactlyOnceTest, TheWindowHoldsNoMoreRepliesThanTheServerKeeps) {
  const auto wide = Must(client.Create("wide", BallSpec(100'000)));
  v1::RevealRequest request = SparseRound();
  request.set_per_round_weights(true);  // 800 kB, so that two fit
  client::PlayStream stream = wide.Play();
  for (int i = 0; i < 20; ++i) {
    ASSERT_OK(stream.Send(request));
    ASSERT_LE(stream.pending() - stream.ready(), 2);
    if (i == 10) server.Restart();
  }
  while (stream.pending() > 0) {
    EXPECT_EQ(Must(stream.Receive()).played_weights_size(), 100'000);
  }
}

}  // namespace
}  // namespace oco::test
