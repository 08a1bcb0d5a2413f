// The blocking calls of the client.

#include <cmath>
#include <csignal>
#include <sstream>

#include "tests/service/requests.h"
#include "tests/support/server_process.h"

namespace oco::test {
namespace {

using ::testing::ElementsAre;

class LearnerTest : public ::testing::Test {
 protected:
  ServerProcess server;
  client::Client client = server.Connect();
  client::Learner learner = Must(client.Create("h", HedgeSpec()));
};

TEST_F(LearnerTest, TheReadsAgreeWithAHandCalculation) {
  ASSERT_OK(learner.Reveal(Round(0, 1)));
  ASSERT_OK(learner.Reveal(Round(0, 1)));
  const double loss = 0.5 + 1 / (1 + std::exp(1.0));
  const v1::RegretReport report = Must(learner.GetRegret());
  EXPECT_NEAR(report.regret().upper(), loss, 1e-12);
  EXPECT_THAT(report.best_decision(), ElementsAre(1, 0));
  EXPECT_NEAR(Must(learner.Decide()).weights(1), 1 / (1 + std::exp(2.0)),
              1e-12);
  EXPECT_EQ(Must(learner.GetHistory()).points_size(), 3);
  EXPECT_EQ(Must(client.List()).learners(0).uid(), learner.info().uid());
}

TEST_F(LearnerTest, AMinimiserGivesItsBestPoint) {
  v1::LearnerSpec spec = BallSpec(2);
  spec.mutable_minimizer();
  const auto minimiser = Must(client.Create("m", spec));
  for (int i = 0; i < 20; ++i) ASSERT_OK(minimiser.Reveal(Round(1, 0)));
  EXPECT_NEAR(Must(minimiser.GetSolution()).weights(0), -1, 1e-9);
}

TEST_F(LearnerTest, TicketsAreHeldListedSettledAndDropped) {
  const auto hold = Parse<v1::DecideRequest>("hold: true");
  v1::RevealRequest settle = Round(0, 1);
  settle.set_ticket(Must(learner.Decide(hold)).ticket());
  v1::DropTicketRequest drop;
  drop.set_ticket(Must(learner.Decide(hold)).ticket());
  EXPECT_EQ(Must(learner.ListTickets()).tickets_size(), 2);

  ASSERT_OK(learner.Reveal(settle));
  ASSERT_OK(learner.DropTicket(drop));
  EXPECT_THAT(learner.Reveal(settle),
              FailsWith(Code::kFailedPrecondition, "ticket"));
  EXPECT_EQ(Must(learner.ListTickets()).tickets_size(), 0);
  EXPECT_EQ(RoundsOf(learner), 1);
}

TEST_F(LearnerTest, AnExpertJoins) {
  const v1::Learner grown =
      Must(learner.UpdateExperts(Parse<v1::UpdateExpertsRequest>("join: 'c'")));
  EXPECT_THAT(grown.spec().names(), ElementsAre("a", "b", "c"));
}

TEST_F(LearnerTest, AHandleNeverReachesItsLearnersSuccessor) {
  ASSERT_OK(client.Delete("h"));
  const auto successor = Must(client.Create("h", HedgeSpec()));
  EXPECT_EQ(learner.Reveal(Round(0, 1)).status().code(), Code::kNotFound);
  EXPECT_EQ(learner.Play().Reveal(Round(0, 1)).status().code(),
            Code::kNotFound);
  EXPECT_EQ(learner.Delete().code(), Code::kNotFound);
  EXPECT_EQ(RoundsOf(successor), 0);
}

TEST_F(LearnerTest, RevealCarriesOnWhenItsWriterHasBeenForgotten) {
  ASSERT_OK(learner.Reveal(Round(0, 1)));
  constexpr int kOthers = 4200;  // The server remembers 4,096.
  v1::RevealRequest request = Round(0, 1);
  request.set_sequence(1);
  for (int i = 0; i < kOthers; ++i) {
    request.set_writer_id(absl::StrCat(i));
    ASSERT_OK(learner.Reveal(request));
  }
  ASSERT_FALSE(Must(learner.Get("0")).has_writer());
  EXPECT_EQ(Must(learner.Reveal(Round(0, 1))).first_round(), kOthers + 2);
}

TEST_F(LearnerTest, AWatcherSeesThePresentAndThenEachChange) {
  std::vector<int64_t> seen;
  EXPECT_OK(learner.Watch([&](const v1::HistoryPoint& point) {
    seen.push_back(point.regret().rounds());
    return seen.size() < 3 && learner.Reveal(Round(0, 1)).ok();
  }));
  EXPECT_THAT(seen, ElementsAre(0, 1, 2));
}

TEST_F(LearnerTest, ALearnerOfManyMegabytesTravelsWhole) {
  constexpr int kDimension = 700'000;  // beyond gRPC's usual 4 MiB
  const auto wide = Must(client.Create("wide", BallSpec(kDimension)));
  v1::RevealRequest request;
  for (int i = 0; i < kDimension; ++i) {
    request.mutable_losses()->mutable_linear()->add_values(std::sin(i));
  }
  ASSERT_OK(wide.Reveal(request));
  std::stringstream file;
  ASSERT_OK(wide.Export(file));

  const auto copy = Must(client.Import("copy", file));
  EXPECT_TRUE(Must(copy.Reveal(request)).SerializeAsString() ==
              Must(wide.Reveal(request)).SerializeAsString());
}

TEST_F(LearnerTest, AnExportCutShortCreatesNothing) {
  std::stringstream whole;
  ASSERT_OK(learner.Export(whole));
  for (const size_t size : {size_t{0}, whole.str().size() - 1}) {
    std::istringstream cut(whole.str().substr(0, size));
    EXPECT_FALSE(client.Import("copy", cut).ok());
    EXPECT_EQ(client.Open("copy").status().code(), Code::kNotFound);
  }
}

TEST_F(LearnerTest, ABrokenFileIsAnError) {
  std::stringstream broken;
  broken.setstate(std::ios::badbit);
  EXPECT_THAT(learner.Export(broken), FailsWith(Code::kDataLoss, "write"));
  EXPECT_THAT(client.Import("copy", broken),
              FailsWith(Code::kDataLoss, "read"));
}

TEST_F(LearnerTest, RetriesEndWhenTheServerStaysAway) {
  const auto impatient = Must(
      server.Connect({.retry_for = std::chrono::milliseconds(200)}).Open("h"));
  server.Kill();
  EXPECT_EQ(impatient.Get().status().code(), Code::kUnavailable);
  EXPECT_EQ(impatient.Play().Reveal(Round(0, 1)).status().code(),
            Code::kUnavailable);
}

TEST_F(LearnerTest, AFrozenServerMeetsTheTimeout) {
  const client::Client hasty =
      server.Connect({.timeout = std::chrono::milliseconds(200)});
  ASSERT_EQ(kill(server.pid(), SIGSTOP), 0);
  EXPECT_EQ(hasty.List().status().code(), Code::kDeadlineExceeded);
  server.Kill();
}

TEST_F(LearnerTest, AProxyInTheEnvironmentIsIgnored) {
  // The server is no proxy, so a call that went through it would fail.
  ASSERT_EQ(setenv("grpc_proxy", ("http://" + server.address()).c_str(), 1), 0);
  EXPECT_OK(server.Connect({.retry_for = {}}).List());
  unsetenv("grpc_proxy");
}

TEST(ConnectTest, UnsafeOrUnusableOptionsAreRefused) {
  const auto refusal = [](const char* text) {
    return FailsWith(Code::kInvalidArgument, text);
  };
  using client::Client;
  EXPECT_THAT(Client::Connect("oco.invalid:1", {.token = "t"}),
              refusal("clear text"));
  EXPECT_THAT(Client::Connect("127.0.0.1:1", {.token = "t\n"}),
              refusal("ASCII"));
  EXPECT_THAT(Client::Connect("127.0.0.1:1", {.tls_ca_file = "absent.pem"}),
              refusal("absent.pem"));
  EXPECT_THAT(Client::Connect("127.0.0.1:1", {.tls_key_file = "key.pem"}),
              refusal("both"));
}

}  // namespace
}  // namespace oco::test
