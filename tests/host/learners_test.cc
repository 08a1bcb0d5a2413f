// Creating, finding, listing and deleting learners.
#include <cmath>
#include <thread>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;

class LearnersTest : public ::testing::TestWithParam<Backend> {
 protected:
  Rig rig{GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Stores, LearnersTest,
                         ::testing::Values(Backend::kMemory, Backend::kRocks,
                                           Backend::kShared));

TEST_P(LearnersTest, HedgePlaysTheRoundWorkedOutByHand) {
  ASSERT_OK(rig.Create(kHedge));
  const auto reply =
      Must(rig.Reveal(absl::StrCat(kFirstWins, "per_round: true")));
  EXPECT_THAT(reply.costs(), ElementsAre(0.5));
  EXPECT_EQ(reply.next().round(), 2);
  const double favourite = 1 / (1 + std::exp(-1.0));
  EXPECT_THAT(reply.next().weights(),
              ElementsAre(DoubleNear(favourite, 1e-12),
                          DoubleNear(1 - favourite, 1e-12)));
}

TEST_P(LearnersTest, ATakenIdIsRefusedButItsOwnRequestIsARepeat) {
  const auto first = Must(rig.Create(kHedge, "request_id: 'r'"));
  rig.Restart();
  EXPECT_EQ(Must(rig.Create(kHedge, "request_id: 'r'")).uid(), first.uid());
  EXPECT_THAT(rig.Create(kHedge),
              FailsWith(StatusCode::kAlreadyExists, "\"a\""));
  EXPECT_THAT(rig.Create(kHedge, "request_id: 'other'"),
              FailsWith(StatusCode::kAlreadyExists, "\"a\""));
  EXPECT_THAT(rig.Create(kExperts, "request_id: 'r'"),
              FailsWith(StatusCode::kInvalidArgument, "request_id"));
  EXPECT_EQ(rig.host().stats().learners, 1);
}

TEST_P(LearnersTest, ALearnerThatAgreesWithTheSpecCanBeOpened) {
  const std::string open = "open_existing: true";
  const std::string uid = Must(rig.Create(kExperts, open)).uid();
  EXPECT_EQ(Must(rig.Create(kExperts, open)).uid(), uid);
  ASSERT_OK(rig.UpdateExperts("join: 'w'"));
  rig.MoveOutAndBackIn();  // which forgets the spec that it was made from
  EXPECT_EQ(Must(rig.Create(kExperts, open)).spec().names_size(), 4);
  EXPECT_THAT(rig.Create("names: ['x', 'z'] domain { simplex {} }", open),
              FailsWith(StatusCode::kAlreadyExists, "spec.names"));
  EXPECT_THAT(rig.Create("domain { ball { radius: 1 } }", open),
              FailsWith(StatusCode::kAlreadyExists, "spec.domain"));
  EXPECT_THAT(rig.Create(absl::StrCat(kExperts, "algorithm { boa {} }"), open),
              FailsWith(StatusCode::kAlreadyExists, "spec.algorithm"));
}

TEST_P(LearnersTest, WritersAreFoundByTheStartOfTheirIds) {
  ASSERT_OK(rig.Create(kHedge));
  for (const char* writer : {"file/1", "other", "file/2"}) {
    ASSERT_OK(rig.Reveal(
        absl::StrCat(kFirstWins, "sequence: 1 writer_id: '", writer, "'")));
  }
  EXPECT_EQ(Must(rig.Get()).writers_size(), 0);
  const v1::Learner learner = Must(rig.Get("writer_prefix: 'file/'"));
  ASSERT_EQ(learner.writers_size(), 2);
  EXPECT_EQ(learner.writers(1).writer_id(), "file/2");
  EXPECT_EQ(learner.writers(1).rounds(), 1);
}

TEST_P(LearnersTest, AListingFollowsADimensionThatGrowsByName) {
  const v1::Learner created =
      Must(rig.Create("named_features {} domain { unconstrained {} }"));
  auto request = ToLearner<v1::RevealRequest>(
      "losses { prediction { function: FUNCTION_SQUARED targets: 1 } }");
  v1::Rows& row =
      *request.mutable_losses()->mutable_prediction()->mutable_features();
  for (int i = 0; i <= created.spec().dimension(); ++i) {
    row.add_names(absl::StrCat("x", i));
    row.add_values(1);
  }
  ASSERT_OK(rig.Reveal(request));
  const std::string before = rig.Portrait();
  rig.Restart();
  EXPECT_EQ(Must(rig.List()).learners(0).spec().dimension(),
            2 * created.spec().dimension());
  EXPECT_EQ(rig.Portrait(), before);
}

TEST_P(LearnersTest, BadIdsAreRefused) {
  for (const std::string& id : {std::string("-a"), std::string("a b"),
                                std::string("a\\000"), std::string(129, 'a')}) {
    EXPECT_THAT(rig.Create(kHedge, "learner_id: '" + id + "'"),
                FailsWith(StatusCode::kInvalidArgument, "learner_id"));
  }
  EXPECT_OK(rig.Create(kHedge, "learner_id: 'Team/0.a_b-c'"));
}

TEST_P(LearnersTest, ARecreatedLearnerHasNothingOfTheOld) {
  const std::string old =
      "learner_uid: '" + Must(rig.Create(kHedge)).uid() + "'";
  ASSERT_OK(rig.Reveal(absl::StrCat(kFirstWins, "request_id: 'r'", old)));
  ASSERT_OK(rig.Delete(old));
  EXPECT_THAT(rig.Get(), FailsWith(StatusCode::kNotFound, "\"a\""));
  EXPECT_THAT(rig.Delete(), FailsWith(StatusCode::kNotFound, "\"a\""));

  ASSERT_OK(rig.Create(kHedge));
  EXPECT_THAT(rig.Reveal(kFirstWins + old),
              FailsWith(StatusCode::kNotFound, "uid"));
  EXPECT_THAT(rig.Delete(old), FailsWith(StatusCode::kNotFound, "uid"));
  const auto reply =
      Must(rig.Reveal(absl::StrCat(kFirstWins, "request_id: 'r'")));
  EXPECT_FALSE(reply.duplicate());
  EXPECT_EQ(reply.first_round(), 1);
}

TEST_P(LearnersTest, AWrongExpectedRoundIsAborted) {
  ASSERT_OK(rig.Create(kHedge));
  EXPECT_THAT(rig.Reveal(absl::StrCat(kFirstWins, "expected_round: 0")),
              FailsWith(StatusCode::kAborted, "coming round is 1"));
  EXPECT_OK(rig.Reveal(absl::StrCat(kFirstWins, "expected_round: 1")));
}

TEST_P(LearnersTest, ListingPagesThroughAPrefixAndLoadsNobody) {
  for (const char* id : {"b/3", "a", "b/1", "c", "b/2"}) {
    ASSERT_OK(rig.Create(kExperts, absl::StrCat("learner_id: '", id, "'")));
  }
  ASSERT_OK(
      rig.Reveal("learner_id: 'b/2' losses { linear { values: [0, 3, 3] } }"));
  ASSERT_OK(rig.UpdateExperts("learner_id: 'b/2' join: 'w'"));
  rig.Restart();

  const auto first = Must(rig.List("prefix: 'b/' page_size: 2"));
  ASSERT_EQ(first.learners_size(), 2);
  EXPECT_EQ(first.learners(0).learner_id(), "b/1");
  EXPECT_THAT(first.learners(1).spec().names(),
              ElementsAre("x", "y", "z", "w"));
  EXPECT_DOUBLE_EQ(first.learners(1).regret().cumulative_loss(), 2);
  const auto last = Must(rig.List("prefix: 'b/' page_size: 1 page_token: '" +
                                  first.next_page_token() + "'"));
  ASSERT_EQ(last.learners_size(), 1);
  EXPECT_EQ(last.learners(0).learner_id(), "b/3");
  EXPECT_EQ(last.next_page_token(), "");
  EXPECT_EQ(rig.host().stats().loads, 0);
}

TEST_P(LearnersTest, ATicketExpiresByTheLifetimeThatItWasGiven) {
  rig.options.ticket_lifetime_seconds = 60;
  rig.Restart();
  ASSERT_OK(rig.Create(kHedge));
  ASSERT_OK(rig.Decide("hold: true ticket: 'early'"));
  ASSERT_OK(rig.Decide("hold: true ticket: 'late'"));
  rig.now += 59'000;
  ASSERT_OK(rig.Reveal(absl::StrCat(kFirstWins, "ticket: 'early'")));

  rig.now += 2'000;
  rig.options.ticket_lifetime_seconds = 1'000'000;
  rig.Restart();
  EXPECT_THAT(rig.Reveal(absl::StrCat(kFirstWins, "ticket: 'late'")),
              FailsWith(StatusCode::kFailedPrecondition, "late"));
  const v1::TicketCounts counts = Must(rig.Get()).tickets();
  EXPECT_EQ(counts.settled(), 1);
  EXPECT_EQ(counts.expired(), 1);
}

TEST_P(LearnersTest, AStoppedHostRefusesCalls) {
  ASSERT_OK(rig.Create(kHedge));
  rig.host().Stop();
  const auto stopping = FailsWith(StatusCode::kUnavailable, "stopping");
  EXPECT_THAT(rig.Reveal(kFirstWins), stopping);
  EXPECT_THAT(rig.List(), stopping);
  EXPECT_THAT(rig.Regret(), stopping);
  EXPECT_THAT(rig.Export(), stopping);
}

TEST(InlineTest, ACheapRoundInMemoryEndsOnItsCallersThread) {
  Rig rig(Backend::kMemory);
  ASSERT_OK(rig.Create(kHedge));
  // The worker that created the learner may not have let go of it yet.
  EXPECT_TRUE(Eventually([&] {
    SentReveal sent(kFirstWins);
    std::thread::id ended_on;
    rig.host().Reveal(sent.request, sent.reply,
                      [&, done = sent.done()](absl::Status status) {
                        ended_on = std::this_thread::get_id();
                        done(std::move(status));
                      });
    return sent.Wait().ok() && ended_on == std::this_thread::get_id();
  }));
}

}  // namespace
}  // namespace oco::host
