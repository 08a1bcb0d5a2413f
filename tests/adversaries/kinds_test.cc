// What holds for every kind of adversary.
#include "adversaries/random.h"
#include "tests/adversaries/local_game.h"

namespace oco::test {
namespace {

// The losses of 20 rounds, against decisions that `decision_seed` draws.
std::string Transcript(const adversaries::Kind& kind, uint64_t seed,
                       uint64_t decision_seed) {
  const adversaries::Game game = SetUpGame(kind.name, "", 20, seed);
  adversaries::Random random(decision_seed);
  std::vector<adversaries::Player> players(kind.players);
  for (int round = 0; round < 20; ++round) {
    for (adversaries::Player& player : players) {
      player.decision = random.Uniforms(game.spec.dimension(), 0, 0.5);
    }
    game.adversary->Play(players);
  }
  return players[0].losses.SerializeAsString();
}

TEST(Kinds, TheSeedAndTheDecisionsFixTheLosses) {
  for (const adversaries::Kind& kind : adversaries::Kinds()) {
    EXPECT_TRUE(Transcript(kind, 1, 1) == Transcript(kind, 1, 1)) << kind.name;
  }
  const adversaries::Kind signs = adversaries::RandomSignsKind();
  EXPECT_FALSE(Transcript(signs, 1, 1) == Transcript(signs, 2, 1));
}

TEST(Kinds, AnObliviousAdversaryIgnoresTheDecisions) {
  for (const adversaries::Kind& kind : adversaries::Kinds()) {
    if (!kind.oblivious) continue;
    EXPECT_TRUE(Transcript(kind, 1, 1) == Transcript(kind, 1, 2)) << kind.name;
  }
}

TEST(Kinds, EachPlaysAtItsLeastDimension) {
  for (const adversaries::Kind& kind : adversaries::Kinds()) {
    const LocalGame game(
        kind.name, "dimension: " + std::to_string(kind.least_dimension), 10);
    EXPECT_EQ(game.side().decisions[9].size(), kind.least_dimension);
    EXPECT_EQ(game.side().player.reply().regret().rounds(), 10) << kind.name;
  }
}

// The C++ standard gives the engine's 10,000th output from this seed.
TEST(Random, FollowsTheStandardsEngine) {
  adversaries::Random random(5489);
  EXPECT_EQ(random.Uniforms(10000, 0, 1).back(),
            std::ldexp(9981545732273789042U >> 11, -53));
}

TEST(SetUp, RefusesGamesThatCannotBePlayed) {
  const auto set_up = [](const adversaries::Kind& kind, const char* spec,
                         int rounds = 10) {
    return adversaries::SetUp(kind, Parse<v1::LearnerSpec>(spec), {1, rounds})
        .status();
  };
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(set_up(adversaries::OrthogonalKind(), "dimension: 2"),
              FailsWith(kInvalid, "a dimension of 3 to"));
  EXPECT_THAT(set_up(adversaries::ImitationKind(), "dimension: 10"),
              FailsWith(kInvalid, "multiples of 3"));
  EXPECT_THAT(set_up(adversaries::OrthogonalKind(), "domain { simplex {} }"),
              FailsWith(kInvalid, "its own domain"));
  EXPECT_THAT(set_up(adversaries::AlternatingKind(), "", 0),
              FailsWith(kInvalid, "at least 1 round"));
  EXPECT_THAT(adversaries::FindKind("chess").status(),
              FailsWith(kInvalid, "random-signs"));
}

}  // namespace
}  // namespace oco::test
