// A request counts once, however often it is sent.
#include "server/host/durability/retries.h"

#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::ElementsAre;

// What is remembered comes back from the journal, or with the parameter from
// the snapshot of an export.
class RetriesTest : public ::testing::TestWithParam<bool> {
 protected:
  RetriesTest() { Must(rig.Create(kHedge)); }

  void Restart(const std::string& learner = "") {
    if (GetParam()) rig.MoveOutAndBackIn(learner);
    rig.Restart();
  }

  absl::StatusOr<v1::RevealResponse> Write(const std::string& writer,
                                           int64_t sequence,
                                           const std::string& more = "") {
    return rig.Reveal(absl::StrCat(kFirstWins, "writer_id: '", writer,
                                   "' sequence: ", sequence, " ", more));
  }

  Rig rig{Backend::kMemory};
};
INSTANTIATE_TEST_SUITE_P(Exported, RetriesTest, ::testing::Bool());

TEST_P(RetriesTest, ARepeatHasTheOriginalCostsAndTheCurrentDecision) {
  const std::string request =
      absl::StrCat(kFirstWins,
                   "request_id: 'r' expected_round: 1 per_round: true "
                   "per_round_weights: true");
  ASSERT_FALSE(Must(rig.Reveal(request)).duplicate());
  ASSERT_OK(rig.Reveal(kSecondWins));
  Restart();

  const auto repeat = Must(rig.Reveal(request));
  EXPECT_TRUE(repeat.duplicate());
  EXPECT_EQ(repeat.first_round(), 1);
  EXPECT_THAT(repeat.costs(), ElementsAre(0.5));
  EXPECT_THAT(repeat.played_weights(), ElementsAre(0.5, 0.5));
  EXPECT_EQ(repeat.next().round(), 3);
  EXPECT_EQ(repeat.regret().rounds(), 2);
  EXPECT_EQ(rig.host().stats().duplicates, 1);
  EXPECT_EQ(rig.host().stats().rounds, 0);
}

TEST_P(RetriesTest, AnIdCannotBeUsedForSomethingElse) {
  ASSERT_OK(rig.Reveal(absl::StrCat(kFirstWins, "request_id: 'r'")));
  ASSERT_OK(Write("w", 1));
  Restart();
  const auto reused = FailsWith(StatusCode::kInvalidArgument, "already used");
  EXPECT_THAT(rig.Reveal(absl::StrCat(kSecondWins, "request_id: 'r'")), reused);
  EXPECT_THAT(rig.Decide("hold: true request_id: 'r'"), reused);
  EXPECT_THAT(
      rig.Reveal(absl::StrCat(kSecondWins, "writer_id: 'w' sequence: 1")),
      reused);
  EXPECT_EQ(rig.Rounds(), 2);
}

TEST_P(RetriesTest, ARefusedRequestUsesUpNeitherItsIdNorItsNumber) {
  const std::string names = "request_id: 'r' writer_id: 'w' sequence: 1";
  EXPECT_FALSE(
      rig.Reveal("losses { linear { width: 2 values: [0, 1, 0, nan] } }" +
                 names)
          .ok());
  const auto reply = Must(rig.Reveal(kFirstWins + names));
  EXPECT_FALSE(reply.duplicate());
  EXPECT_EQ(reply.first_round(), 1);
}

TEST_P(RetriesTest, TheLatestIdsOutlastAnyNumberOfOtherRequests) {
  const auto send = [&](int id) {
    return Must(rig.Reveal(absl::StrCat(kFirstWins, "request_id: '", id, "'")));
  };
  for (int id = 0; id <= kRememberedIds; ++id) send(id);
  for (int i = 1; i <= kRememberedIds; ++i) ASSERT_OK(Write("w", i));
  Restart();
  EXPECT_EQ(send(1).first_round(), 2);
  EXPECT_FALSE(send(0).duplicate());
}

TEST_P(RetriesTest, ResendingTheLastTenOfAThousandAddsNothing) {
  for (int i = 1; i <= 1000; ++i) ASSERT_OK(Write("w", i));
  Restart();
  for (int i = 991; i <= 1000; ++i) {
    EXPECT_EQ(Must(Write("w", i)).first_round(), i);
  }
  const v1::Learner learner = Must(rig.Get("writer_id: 'w'"));
  EXPECT_EQ(learner.regret().rounds(), 1000);
  EXPECT_EQ(learner.writer().sequence(), 1000);
  EXPECT_EQ(learner.writer().rounds(), 1000);
  EXPECT_FALSE(Must(rig.Get("writer_id: 'other'")).has_writer());
}

TEST_P(RetriesTest, ASequenceHasNoWindow) {
  for (int i = 1; i <= kRememberedSequences + 1; ++i) ASSERT_OK(Write("w", i));
  Restart();
  EXPECT_TRUE(Must(Write("w", 1)).duplicate());
  EXPECT_EQ(rig.Rounds(), kRememberedSequences + 1);
}

TEST_P(RetriesTest, GapsAndHalfNamedRequestsAreRefused) {
  ASSERT_OK(Write("w", 1));
  EXPECT_THAT(Write("w", 3), FailsWith(StatusCode::kFailedPrecondition, "gap"));
  EXPECT_THAT(Write("w", 0), FailsWith(StatusCode::kInvalidArgument, "from 1"));
  EXPECT_THAT(Write("", 1),
              FailsWith(StatusCode::kInvalidArgument, "writer_id"));
}

TEST_P(RetriesTest, TheLongestSilentWriterIsForgottenAndToldSo) {
  for (int i = 0; i < kRememberedWriters; ++i) {
    ASSERT_OK(Write(absl::StrCat(i), 1));
  }
  ASSERT_OK(Write("0", 2));
  Restart();
  ASSERT_OK(Write("newcomer", 1));
  EXPECT_OK(Write("0", 3));
  EXPECT_THAT(Write("1", 2),
              FailsWith(StatusCode::kFailedPrecondition, "forgotten"));
}

TEST_P(RetriesTest, AKnownIdFromANewWriterStillUsesUpItsNumber) {
  ASSERT_OK(Write("old", 1, "request_id: 'r'"));
  EXPECT_TRUE(Must(Write("new", 1, "request_id: 'r'")).duplicate());
  Restart();
  EXPECT_EQ(Must(Write("new", 2)).first_round(), 2);
}

TEST_P(RetriesTest, OldRepliesLoseTheirArraysButStillCountOnce) {
  // Each reply takes a third of the allowance, less a little.
  const int rounds = kRememberedReplyBytes / 3 / sizeof(double) - 100;
  auto request = ToLearner<v1::RevealRequest>(
      "losses { linear { width: 2 } } per_round: true writer_id: 'w'");
  request.mutable_losses()->mutable_linear()->mutable_values()->Resize(
      2 * rounds, 1);
  const auto send = [&](int sequence) {
    request.set_sequence(sequence);
    return Must(rig.Reveal(request));
  };
  for (int i = 1; i <= 4; ++i) send(i);
  Restart();
  EXPECT_EQ(send(2).costs_size(), rounds);
  const auto oldest = send(1);
  EXPECT_TRUE(oldest.duplicate());
  EXPECT_EQ(oldest.first_round(), 1);
  EXPECT_EQ(oldest.costs_size(), 0);
}

TEST_P(RetriesTest, ARepeatedHoldGetsItsTicketAndDecisionEvenOnceSettled) {
  const v1::Decision held = Must(rig.Decide("hold: true request_id: 'h'"));
  const std::string settle =
      absl::StrCat(kFirstWins, "request_id: 's' ticket: '", held.ticket(), "'");
  ASSERT_OK(rig.Reveal(settle));
  Restart();
  EXPECT_EQ(Must(rig.Decide("hold: true request_id: 'h'")).DebugString(),
            held.DebugString());
  EXPECT_TRUE(Must(rig.Reveal(settle)).duplicate());
  EXPECT_EQ(Must(rig.Get()).tickets().open(), 0);
  EXPECT_NE(Must(rig.Decide("hold: true")).ticket(), held.ticket());
}

TEST_P(RetriesTest, DropsJoinsAndNamedRowsCountOnce) {
  const std::string b = "learner_id: 'b' ";
  const std::string named =
      b +
      "request_id: 'n' losses { linear { names: ['z', 'x'] values: [1, 0] } }";
  ASSERT_OK(rig.Create(kExperts, b));
  ASSERT_OK(rig.Decide(b + "hold: true ticket: 't'"));
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_EQ(Must(rig.Reveal(named)).duplicate(), attempt == 1);
    EXPECT_OK(rig.Drop(b + "ticket: 't' request_id: 'd'"));
    EXPECT_EQ(
        Must(rig.UpdateExperts(b + "join: 'w' request_id: 'j'")).experts_size(),
        4);
    Restart(b);
  }
  EXPECT_EQ(Must(rig.Get(b)).tickets().dropped(), 1);
}

}  // namespace
}  // namespace oco::host
