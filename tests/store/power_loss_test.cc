// Concurrent writers play through the real host on a disk that loses power at a
// random step, recovery included. Every acknowledged reply is then checked
// against a twin that is never interrupted.
#include <future>
#include <iostream>
#include <map>
#include <mutex>
#include <thread>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/host.h"
#include "server/store/memory.h"
#include "server/store/rocks.h"
#include "tests/store/faulty_disk.h"
#include "tests/store/helpers.h"

namespace oco::store {
namespace {

using host::Host;

constexpr int kLearners = 3;
constexpr int kWritersPerLearner = 2;
constexpr int kExperts = 5;

template <typename Method, typename Request, typename Reply>
absl::Status Call(Host& host, Method method, Request request, Reply& reply) {
  const auto ended = std::make_shared<std::promise<absl::Status>>();
  (host.*method)(request, reply, [ended](absl::Status status) {
    ended->set_value(std::move(status));
  });
  return ended->get_future().get();
}

std::string LearnerId(int learner) { return absl::StrCat("learner", learner); }

void CreateLearners(Host& host) {
  for (int learner = 0; learner < kLearners; ++learner) {
    v1::CreateLearnerRequest request;
    request.set_learner_id(LearnerId(learner));
    request.mutable_spec()->set_dimension(kExperts);
    request.mutable_spec()->mutable_domain()->mutable_simplex();
    v1::Learner reply;
    EXPECT_OK(Call(host, &Host::CreateLearner, request, reply));
  }
}

// Linear losses go to the journal, and absolute ones are retained.
v1::RevealRequest MakeRequest(int writer, int64_t sequence) {
  std::mt19937_64 random(sequence * 100 + writer);
  v1::RevealRequest request;
  request.set_learner_id(LearnerId(writer % kLearners));
  request.set_writer_id(absl::StrCat("writer", writer));
  request.set_sequence(sequence);
  request.set_per_round(true);
  const int rounds = 1 + random() % 30;
  v1::Rows* rows = request.mutable_losses()->mutable_linear();
  if (random() % 2 == 0) {
    v1::PredictionLosses& losses =
        *request.mutable_losses()->mutable_prediction();
    losses.set_function(v1::PredictionLosses::FUNCTION_ABSOLUTE);
    losses.mutable_targets()->Resize(rounds, 0.5);
    rows = losses.mutable_features();
  }
  rows->set_width(kExperts);
  for (int i = 0; i < rounds * kExperts; ++i) {
    rows->add_values(random() % 1000 / 1000.0);
  }
  return request;
}

class PowerLosses {
 public:
  explicit PowerLosses(bool skip_syncs) : skip_syncs_(skip_syncs) {
    CreateLearners(*twin_);
    const auto store = Must(OpenRocksStore(folder_.path()));
    CreateLearners(*Must(Host::Open(*store)));
  }

  // The first broken promise, if any.
  absl::Status Run(int losses) {
    for (int loss = 0; loss < losses; ++loss) {
      PlayUntilThePowerGoes();
      // One time in four the next power loss meets this one's debris.
      if (loss + 1 == losses || random_() % 4 != 0) {
        OCO_RETURN_IF_ERROR(RecoverAndCheck());
      }
    }
    return absl::OkStatus();
  }

  int64_t checked_replies() const { return checked_replies_; }

 private:
  struct Acknowledged {
    v1::RevealRequest request;
    v1::RevealResponse reply;
  };

  static std::unique_ptr<Host> OpenHost(Store& store) {
    auto host = Host::Open(store, {.snapshot_entries = 7});
    return host.ok() ? *std::move(host) : nullptr;
  }

  // Sends the writer's first request that has had no reply.
  absl::Status Send(Host& host, int writer) {
    Acknowledged call{MakeRequest(writer, sequences_[writer] + 1)};
    OCO_RETURN_IF_ERROR(Call(host, &Host::Reveal, call.request, call.reply));
    ++sequences_[writer];
    const std::lock_guard lock(mutex_);
    const int64_t round = call.reply.first_round();
    unchecked_.emplace(round, std::move(call));
    return absl::OkStatus();
  }

  void PlayUntilThePowerGoes() {
    FaultyDisk disk(folder_.path());
    if (skip_syncs_) disk.SkipLogSyncs();
    disk.CutPowerAfter(random_() % 400);
    if (auto store = OpenRocksStore(folder_.path(), disk.file_system());
        store.ok()) {
      const std::unique_ptr<Host> host = OpenHost(**store);
      std::vector<std::jthread> writers;
      for (int writer = 0; host && writer < std::ssize(sequences_); ++writer) {
        writers.emplace_back([&, writer] {
          while (Send(*host, writer).ok()) {
          }
        });
      }
    }
    EXPECT_TRUE(skip_syncs_ || !disk.has_power()) << "failed with power on";
    if (skip_syncs_ || random_() % 3 == 0) {
      disk.DropUnsynced();
    } else {
      disk.TearUnsynced(random_);
    }
  }

  absl::Status RecoverAndCheck() {
    OCO_ASSIGN_OR_RETURN(const auto store, OpenRocksStore(folder_.path()));
    OCO_ASSIGN_OR_RETURN(const auto host, Host::Open(*store));
    for (int writer = 0; writer < std::ssize(sequences_); ++writer) {
      const int64_t kept = Describe(*host, writer).writer().sequence();
      if (kept < sequences_[writer]) {
        return absl::DataLossError(absl::StrCat(
            "lost ", sequences_[writer] - kept, " acknowledged requests"));
      }
      // The request that was cut off: applied by now, once, either way.
      OCO_RETURN_IF_ERROR(Send(*host, writer));
    }
    for (const auto& [round, call] : std::exchange(unchecked_, {})) {
      OCO_RETURN_IF_ERROR(CheckAgainstTheTwin(call));
    }
    for (int writer = 0; writer < std::ssize(sequences_); ++writer) {
      if (Describe(*host, writer).SerializeAsString() !=
          Describe(*twin_, writer).SerializeAsString()) {
        return absl::DataLossError("a learner differs from its twin");
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckAgainstTheTwin(const Acknowledged& call) {
    v1::RevealResponse expected;
    OCO_RETURN_IF_ERROR(Call(*twin_, &Host::Reveal, call.request, expected));
    if (call.reply.duplicate()) {  // which shows the learner as it is by then
      expected.set_duplicate(true);
      *expected.mutable_next() = call.reply.next();
      *expected.mutable_regret() = call.reply.regret();
    }
    ++checked_replies_;
    if (expected.SerializeAsString() == call.reply.SerializeAsString()) {
      return absl::OkStatus();
    }
    return absl::DataLossError(absl::StrCat("replied ",
                                            call.reply.ShortDebugString(),
                                            ", not ", expected.DebugString()));
  }

  static v1::Learner Describe(Host& host, int writer) {
    v1::GetLearnerRequest request;
    request.set_learner_id(LearnerId(writer % kLearners));
    request.set_writer_id(absl::StrCat("writer", writer));
    v1::Learner learner;
    EXPECT_OK(Call(host, &Host::GetLearner, request, learner));
    learner.clear_uid();
    return learner;
  }

  const bool skip_syncs_;
  const ScratchFolder folder_;
  const std::unique_ptr<Store> twin_store_ = MakeMemoryStore();
  const std::unique_ptr<Host> twin_ = Must(Host::Open(*twin_store_));
  std::mt19937_64 random_{7};
  // Each writer's last acknowledged request.
  std::vector<int64_t> sequences_ =
      std::vector<int64_t>(kLearners * kWritersPerLearner);
  std::mutex mutex_;
  std::multimap<int64_t, Acknowledged> unchecked_;  // by first round
  int64_t checked_replies_ = 0;
};

TEST(PowerLossTest, NoAcknowledgedRoundIsLostOrDoubled) {
  const char* wanted = std::getenv("OCO_POWER_LOSSES");
  const int losses = wanted != nullptr ? std::stoi(wanted) : 20;
  PowerLosses harness(/*skip_syncs=*/false);
  EXPECT_OK(harness.Run(losses));
  EXPECT_GT(harness.checked_replies(), losses);
  std::cout << losses << " power losses, " << harness.checked_replies()
            << " replies checked\n";
}

TEST(PowerLossTest, TheCheckFailsWithoutTheSync) {
  EXPECT_THAT(PowerLosses(/*skip_syncs=*/true).Run(5),
              FailsWith(StatusCode::kDataLoss, "acknowledged requests"));
}

}  // namespace
}  // namespace oco::store
