// Tickets, sleeping, joining, retries, failed writes, restarts and moves, mixed
// at random, against a model that shares no code with the server.
#include <cmath>
#include <map>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

constexpr double kRate = 0.3;
constexpr int64_t kLifetimeSeconds = 40;
constexpr double kClose = 1e-9;

// Hedge over sleeping experts plays w[i] ∝ awake[i] * exp(rate * regret[i]),
// where each expert's regret counts only the rounds in which it was awake.
struct Model {
  struct Expert {
    double regret = 0;
    double loss = 0;
    double rounds = 0;
    bool retired = false;
  };
  // Experts who join later are absent from both, and so asleep.
  struct Play {
    std::vector<double> awake;
    std::vector<double> weights;
    int64_t expiry = 0;
  };

  Play Decide(const std::vector<double>& awake) const {
    Play play{.awake = awake};
    double total = 0;
    for (size_t i = 0; i < awake.size(); ++i) {
      play.weights.push_back(awake[i] * std::exp(kRate * experts[i].regret));
      total += play.weights.back();
    }
    for (double& weight : play.weights) weight /= total;
    return play;
  }

  double Charge(const Play& play, const std::vector<double>& losses) {
    double cost = 0;
    for (size_t i = 0; i < play.awake.size(); ++i) {
      cost += play.weights[i] * losses[i];
    }
    for (size_t i = 0; i < play.awake.size(); ++i) {
      experts[i].regret += play.awake[i] * (cost - losses[i]);
      experts[i].loss += play.awake[i] * losses[i];
      experts[i].rounds += play.awake[i];
    }
    ++rounds;
    total_cost += cost;
    return cost;
  }

  std::vector<Expert> experts{2};
  std::map<std::string, Play> tickets;
  int64_t rounds = 0;
  double total_cost = 0;
  v1::TicketCounts counts;
};

class ModelTest : public ::testing::TestWithParam<std::tuple<Backend, int>> {
 protected:
  ModelTest() {
    Must(rig.Create(absl::StrCat("names: ['e0', 'e1'] domain { simplex {} } ",
                                 "algorithm { hedge { step { constant: ", kRate,
                                 " } } }")));
  }

  int Draw(size_t below) { return static_cast<int>(random() % below); }
  std::string NewId() { return absl::StrCat(" request_id: 'r", ++ids, "' "); }

  // Expert 0 never sleeps or retires, so someone is always awake.
  std::vector<double> DrawPresence() {
    std::vector<double> awake = {1};
    for (size_t i = 1; i < model.experts.size(); ++i) {
      awake.push_back(model.experts[i].retired ? 0 : Draw(3) / 2.0);
    }
    return awake;
  }
  std::vector<double> DrawLosses() {
    std::vector<double> losses(model.experts.size());
    for (double& loss : losses) loss = Draw(17) / 16.0;
    return losses;
  }

  // One row, by position or by name in reverse.
  std::string Row(const std::vector<double>& values) {
    const bool named = Draw(2) == 0;
    std::string text = "{";
    for (size_t k = 0; k < values.size(); ++k) {
      const size_t i = named ? values.size() - 1 - k : k;
      absl::StrAppend(&text, " values: ", values[i]);
      if (named) absl::StrAppend(&text, " names: 'e", i, "'");
    }
    return text + " }";
  }

  // Sends a change as a client would: now and then its write fails, having
  // landed or not, and it is sent again.
  template <typename Send>
  auto Deliver(Send send) {
    if (Draw(8) == 0) {
      rig.store().Set({.fail = true, .apply = Draw(2) == 0});
      EXPECT_EQ(test::StatusOf(send()).code(), StatusCode::kUnavailable);
      rig.store().Set({});
    }
    sent.push_back([send] { EXPECT_OK(send()); });
    return send();
  }

  void Charge(const Model::Play& play, const std::string& awake,
              const std::string& ticket) {
    const std::vector<double> losses = DrawLosses();
    const std::string name =
        Draw(2) == 0 ? NewId()
                     : absl::StrCat(" writer_id: 'w' sequence: ", ++sequence);
    const std::string text =
        absl::StrCat("losses { linear ", Row(losses), awake,
                     " } per_round: true ticket: '", ticket, "'", name);
    const auto reply = Must(Deliver([this, text] { return rig.Reveal(text); }));
    EXPECT_NEAR(reply.costs(0), model.Charge(play, losses), kClose);
    EXPECT_EQ(reply.first_round(), model.rounds);
  }

  void PlayAtOnce() {
    const std::vector<double> awake = DrawPresence();
    Charge(model.Decide(awake), " awake " + Row(awake), "");
  }

  void Hold() {
    const std::vector<double> awake = DrawPresence();
    const std::string text = "hold: true awake " + Row(awake) + NewId();
    const auto held = Must(Deliver([this, text] { return rig.Decide(text); }));
    Model::Play play = model.Decide(awake);
    play.expiry = rig.now + 1000 * kLifetimeSeconds;
    EXPECT_THAT(
        held.weights(),
        ::testing::Pointwise(::testing::DoubleNear(kClose), play.weights));
    EXPECT_TRUE(model.tickets.emplace(held.ticket(), play).second);
  }

  void CloseATicket() {
    if (model.tickets.empty()) return;
    const auto ticket = model.tickets.extract(
        std::next(model.tickets.begin(), Draw(model.tickets.size())));
    const std::string field = "ticket: '" + ticket.key() + "'";
    if (Draw(5) == 0) {
      EXPECT_OK(
          Deliver([this, text = field + NewId()] { return rig.Drop(text); }));
      model.counts.set_dropped(model.counts.dropped() + 1);
    } else {
      Charge(ticket.mapped(), "", ticket.key());
      model.counts.set_settled(model.counts.settled() + 1);
    }
    EXPECT_EQ(rig.Reveal("losses { linear " + Row(DrawLosses()) + " } " + field)
                  .status()
                  .code(),
              StatusCode::kFailedPrecondition);
  }

  void JoinOrRetire() {
    const size_t size = model.experts.size();
    const size_t chosen = 1 + Draw(2 * size);
    const bool joins = chosen >= size || model.experts[chosen].retired;
    const std::string text = absl::StrCat(joins ? "join" : "retire", ": 'e",
                                          joins ? size : chosen, "'", NewId());
    EXPECT_OK(Deliver([this, text] { return rig.UpdateExperts(text); }));
    if (joins) {
      model.experts.emplace_back();
    } else {
      model.experts[chosen].retired = true;
    }
  }

  // By an odd amount, so that no ticket is looked at just as it expires.
  void LetTimePass() {
    rig.now += 1013;
    const size_t expired = std::erase_if(
        model.tickets,
        [&](const auto& ticket) { return ticket.second.expiry < rig.now; });
    model.counts.set_expired(model.counts.expired() + expired);
    model.counts.set_open(model.tickets.size());
  }

  void Compare() {
    const v1::Learner learner = Must(rig.Get());
    ASSERT_EQ(learner.regret().rounds(), model.rounds);
    ASSERT_NEAR(learner.regret().cumulative_loss(), model.total_cost, kClose);
    ASSERT_EQ(learner.tickets().DebugString(), model.counts.DebugString());
    ASSERT_EQ(learner.experts_size(), model.experts.size());
    for (size_t i = 0; i < model.experts.size(); ++i) {
      const v1::Expert& actual = learner.experts(i);
      ASSERT_EQ(actual.retired(), model.experts[i].retired);
      ASSERT_NEAR(actual.rounds(), model.experts[i].rounds, kClose);
      ASSERT_NEAR(actual.loss(), model.experts[i].loss, kClose);
      ASSERT_NEAR(actual.regret(), model.experts[i].regret, kClose);
    }
  }

  Rig rig{std::get<0>(GetParam()),
          {.ticket_lifetime_seconds = kLifetimeSeconds, .snapshot_entries = 7}};
  std::mt19937_64 random{static_cast<uint64_t>(std::get<1>(GetParam()))};
  Model model;
  std::vector<std::function<void()>> sent;  // each repeats an earlier request
  int ids = 0;
  int sequence = 0;
};
INSTANTIATE_TEST_SUITE_P(Seeds, ModelTest,
                         ::testing::Combine(::testing::Values(Backend::kMemory,
                                                              Backend::kRocks,
                                                              Backend::kShared),
                                            ::testing::Range(1, 4)));

TEST_P(ModelTest, TheHostAgreesWithTheModelAfterEveryStep) {
  for (int step = 0; step < 600 && !HasFailure(); ++step) {
    SCOPED_TRACE(absl::StrCat("step ", step));
    const int choice = Draw(100);
    if (choice < 30) {
      PlayAtOnce();
    } else if (choice < 58) {
      Hold();
    } else if (choice < 80) {
      CloseATicket();
    } else if (choice < 84) {
      JoinOrRetire();
    } else if (choice < 87) {
      rig.Restart();
    } else if (choice < 88) {
      rig.MoveOutAndBackIn();
    } else if (!sent.empty()) {
      sent[Draw(sent.size())]();
    }
    LetTimePass();
    Compare();
  }
  EXPECT_GT(model.counts.expired(), 0);
  EXPECT_GT(model.counts.dropped(), 0);
}

}  // namespace
}  // namespace oco::host
