#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

class TicketTest : public testing::Test {
 protected:
  std::vector<std::string> Listed(const std::string& request = "") const {
    std::vector<std::string> names;
    const v1::ListTicketsResponse page = learner_->ListTickets(
        Parse<v1::ListTicketsRequest>(request), learner_.now);
    for (const v1::Ticket& ticket : page.tickets()) {
      names.push_back(ticket.name() + (ticket.expired() ? " expired" : ""));
    }
    if (!page.next_page_token().empty()) {
      names.push_back("after " + page.next_page_token());
    }
    return names;
  }

  TestLearner learner_{
      "dimension: 1 initial: 1 domain { unconstrained {} }"
      "algorithm { ogd { step { constant: 0.01 } } }"};
  const v1::Losses outcome_ =
      Parse<v1::Losses>("prediction { function: FUNCTION_SQUARED targets: 5 }");
};

TEST_F(TicketTest, TheOutcomeAloneIsChargedOnceAtTheDecisionServed) {
  EXPECT_EQ(
      Must(learner_.Hold("monday", "features { values: 2 }")).predictions(0),
      2);
  learner_.Play(Linear({{-100}}));
  learner_.Restart();
  const v1::RevealResponse reply = learner_.Play(outcome_, "ticket: 'monday'");
  EXPECT_EQ(reply.costs(0), 9);
  // From 2, by the gradient at 1, which is 2 (2 - 5) 2.
  EXPECT_THAT(learner_.weights(), Near({2.12}));
  EXPECT_THAT(learner_.Try(outcome_, "ticket: 'monday'"),
              FailsWith(kNotReady, "not open"));
  EXPECT_EQ(learner_.Describe().tickets().ShortDebugString(), "settled: 1");
}

TEST_F(TicketTest, ARefusedLossLeavesTheTicketOpen) {
  ASSERT_OK(learner_.Hold("day", "features { values: [1, 2] width: 1 }"));
  EXPECT_THAT(learner_.Try(outcome_, "ticket: 'day'"),
              FailsWith(kInvalid, "needs 2"));
  EXPECT_THAT(Listed(), testing::ElementsAre("day"));
}

TEST_F(TicketTest, ANameIsTakenWhileItsTicketIsOpen) {
  ASSERT_OK(learner_.Hold("order"));
  EXPECT_THAT(learner_.Hold("order"),
              FailsWith(absl::StatusCode::kAlreadyExists, "order"));
  ASSERT_OK(learner_->DropTicket("order", learner_.now));
  EXPECT_THAT(learner_->DropTicket("order", learner_.now),
              FailsWith(kNotReady, "not open"));
  EXPECT_OK(learner_.Hold("order"));
  EXPECT_EQ(learner_.Describe().tickets().ShortDebugString(),
            "open: 1 dropped: 1");
}

TEST_F(TicketTest, AnExpiredTicketMakesRoomButIsStillListedAndCounted) {
  learner_.limits.max_tickets = 1;
  ASSERT_OK(learner_.Hold("a", "features { values: 2 }"));
  EXPECT_THAT(learner_.Hold("b"), FailsWith(kExhausted, "--max-tickets"));
  learner_.now += TestLearner::kLifetime;
  for (int pass = 0; pass < 2; ++pass) {
    EXPECT_THAT(learner_.Try(outcome_, "ticket: 'a'"),
                FailsWith(kNotReady, "has expired"));
    EXPECT_EQ(Listed()[0], "a expired");
    EXPECT_EQ(learner_.Describe().tickets().expired(), 1);
    EXPECT_EQ(learner_.Hold("b").ok(), pass == 0);
    learner_.Restart();
  }
}

TEST_F(TicketTest, ListingGoesPageByPage) {
  for (const char* name : {"c", "a", "b"}) ASSERT_OK(learner_.Hold(name));
  EXPECT_THAT(Listed("page_size: 2"),
              testing::ElementsAre("a", "b", "after b"));
  EXPECT_THAT(Listed("page_size: 2 page_token: 'b'"),
              testing::ElementsAre("c"));
}

TEST(LargeTicketTest, KeepsOnlyTheWeightsThatItsFeaturesRead) {
  TestLearner learner(
      "dimension: 100000 domain { unconstrained {} } algorithm { ogd { step { "
      "constant: 1 } } }");
  const char* push = "linear { columns: [7, 99999] row_ends: 2 }";
  learner.Play(push, "omit_weights: true");
  const int64_t before = learner->bytes();
  ASSERT_OK(learner.Hold(
      "click", "omit_weights: true features { columns: [7, 8] row_ends: 2 }"));
  EXPECT_LT(learner->bytes() - before, 2000);
  learner.Play(push, "omit_weights: true");
  learner.Restart();
  EXPECT_THAT(learner.Try(Parse<v1::Losses>(push), "ticket: 'click'"),
              FailsWith(kInvalid, "within those columns"));
  EXPECT_THAT(
      learner.Try(Parse<v1::Losses>("linear { columns: 7 row_ends: 1 }"),
                  "ticket: 'click' per_round_weights: true"),
      FailsWith(kInvalid, "per_round_weights"));
  EXPECT_EQ(learner
                .Play("prediction { function: FUNCTION_SQUARED targets: 2 }",
                      "ticket: 'click'")
                .costs(0),
            9);
}

TEST(SleepingTicketTest, KeepsThePresenceOfEachRow) {
  TestLearner learner("dimension: 2 domain { simplex {} }");
  const v1::Decision decision =
      Must(learner.Hold("day",
                        "features { width: 2 values: [2, 4, 2, 0, 6, 8] }"
                        "awake { width: 2 values: [1, 1, 1, 0, 1, 1] }"));
  EXPECT_THAT(ToVector(decision.predictions()), Near({3, 2, 7}));
  learner.Play(Linear({{0, 1}}));
  const std::string outcomes =
      "prediction { function: FUNCTION_ABSOLUTE targets: [0, 0, 0] }";
  EXPECT_THAT(learner.Try(Parse<v1::Losses>(
                              outcomes +
                              "awake { width: 2 values: [1, 1, 1, 1, 1, 1] }"),
                          "ticket: 'day'"),
              FailsWith(kInvalid, "row 1, column 1"));
  EXPECT_THAT(ToVector(learner.Play(outcomes, "ticket: 'day'").costs()),
              Near({3, 2, 7}));
  EXPECT_EQ(learner.Describe().experts(1).rounds(), 3);
}

}  // namespace
}  // namespace oco::learning
