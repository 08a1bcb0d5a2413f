// The handle on a fleet.

#include "oco/fleet.h"

#include <future>

#include "tests/service/requests.h"
#include "tests/support/server_process.h"

namespace oco::test {
namespace {

using ::testing::ElementsAre;

class FleetHandleTest : public ::testing::Test {
 protected:
  ScratchFolder folder;
  ServerProcess server{{"--data-dir=" + folder.path()}};
  client::Client client = server.Connect();
  client::Fleet fleet{client, "u/", HedgeSpec()};
  v1::FleetRevealRequest rounds = Parse<v1::FleetRevealRequest>(
      "fleet { keys: ['a', 'b'] } "
      "losses { linear { width: 2 values: [0, 1, 4, 0] } }");
};

TEST_F(FleetHandleTest, ThreadsThatShareItCountOnceThroughAKill) {
  EXPECT_THAT(Must(fleet.Reveal(rounds)).costs(), ElementsAre(0.5, 2));
  const client::Learner first = Must(client.Open("u/a"));
  std::vector<std::future<void>> threads;
  threads.reserve(3);
  for (int i = 0; i < 3; ++i) {
    threads.push_back(std::async(std::launch::async, [this] {
      for (int call = 0; call < 200; ++call) {
        ASSERT_EQ(Must(fleet.Reveal(rounds)).failures_size(), 0);
      }
    }));
  }
  ASSERT_TRUE(Eventually([&] { return RoundsOf(first) > 50; }));
  server.Restart();
  threads.clear();  // waits for them
  EXPECT_EQ(RoundsOf(first), 601);
  EXPECT_EQ(RoundsOf(Must(client.Open("u/b"))), 601);
}

TEST_F(FleetHandleTest, ATicketIsChargedToTheDecisionsThatWereHeld) {
  ASSERT_OK(fleet.Decide(Parse<v1::FleetDecideRequest>(
      "fleet { keys: ['a', 'b'] } hold: true ticket: 't'")));
  ASSERT_OK(fleet.Reveal(rounds));
  rounds.set_ticket("t");
  EXPECT_THAT(Must(fleet.Reveal(rounds)).costs(), ElementsAre(0.5, 2));
}

TEST_F(FleetHandleTest, WithoutASpecAMissingLearnerFailsAlone) {
  ASSERT_OK(client.Create("u/a", HedgeSpec()));
  const auto reply = Must(client::Fleet(client, "u/").Reveal(rounds));
  ASSERT_EQ(reply.failures_size(), 1);
  EXPECT_THAT(reply.failures(0).rows(), ElementsAre(1));
  EXPECT_EQ(reply.failures(0).code(), static_cast<int>(Code::kNotFound));
  EXPECT_EQ(reply.costs(0), 0.5);
}

TEST_F(FleetHandleTest, OpenOrCreateFindsALearnerThatAgreesWithTheSpec) {
  ASSERT_OK(Must(client.OpenOrCreate("u/a", HedgeSpec())).Reveal(Round(0, 1)));
  ASSERT_OK(fleet.Reveal(rounds));
  EXPECT_EQ(RoundsOf(Must(client.OpenOrCreate("u/a", HedgeSpec()))), 2);
  EXPECT_EQ(client.OpenOrCreate("u/a", BallSpec(2)).status().code(),
            Code::kAlreadyExists);
}

}  // namespace
}  // namespace oco::test
