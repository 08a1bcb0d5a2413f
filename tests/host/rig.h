// A host over a real store, with blocking calls. Requests are given as text,
// and go to the learner "a" unless they name another.
#pragma once

#include <atomic>
#include <filesystem>
#include <future>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/host/host.h"
#include "tests/host/faulty_store.h"
#include "tests/support/matchers.h"
#include "tests/support/scratch_folder.h"

namespace oco::host {

using absl::StatusCode;
using test::FailsWith;
using test::Must;
using test::Parse;

inline constexpr char kHedge[] = R"(
    dimension: 2 domain { simplex {} }
    algorithm { hedge { step { constant: 1 } } })";
inline constexpr char kExperts[] =
    R"(names: ["x", "y", "z"] domain { simplex {} })";
inline constexpr char kInBall[] = "dimension: 3 domain { ball { radius: 2 } }";
inline constexpr char kFirstWins[] = "losses { linear { values: [0, 1] } } ";
inline constexpr char kSecondWins[] = "losses { linear { values: [1, 0] } } ";

// Rounds of absolute loss on three features, which a solve must read again.
v1::RevealRequest KinkedRounds(std::mt19937_64& random, int rounds);

template <typename Request>
Request ToLearner(const std::string& text) {
  auto request = Parse<Request>(text);
  if (request.learner_id().empty()) request.set_learner_id("a");
  return request;
}

// The end of one call.
class Ending {
 public:
  Done done() {
    return [promise = promise_](absl::Status status) {
      promise->set_value(std::move(status));
    };
  }
  // Throws if the call never ends.
  absl::Status Wait() const;
  bool HasEnded(int within_milliseconds = 0) const;

 private:
  std::shared_ptr<std::promise<absl::Status>> promise_ =
      std::make_shared<std::promise<absl::Status>>();
  std::shared_future<absl::Status> future_ = promise_->get_future();
};

// A call that a test begins now and waits for later.
template <typename Request, typename Reply>
struct Sent : Ending {
  explicit Sent(const std::string& text) : request(ToLearner<Request>(text)) {}
  Request request;
  Reply reply;
};
using SentReveal = Sent<v1::RevealRequest, v1::RevealResponse>;

// Waits for `condition`, and says whether it came.
bool Eventually(const std::function<bool()>& condition);

enum class Backend {
  kMemory,
  kRocks,
  kSlowMemory,  // in memory, but treated as a disk: quick, and can be stalled
  kShared,      // the same, and treated as shared with other replicas
};
void PrintTo(Backend backend, std::ostream* out);

class Rig {
 public:
  // With kRocks, starts from a copy of `data`, if any.
  explicit Rig(Backend backend, Options its_options = {},
               const std::filesystem::path& data = {});
  // Another replica on the same store.
  explicit Rig(const Rig* first);
  ~Rig();

  // A new host, with today's `options`. RocksDB is closed and opened.
  void Restart();

  absl::StatusOr<v1::Learner> Create(const std::string& spec,
                                     const std::string& text = "");
  absl::StatusOr<v1::Learner> Get(const std::string& text = "");
  absl::StatusOr<v1::ListLearnersResponse> List(const std::string& text = "");
  absl::Status Delete(const std::string& text = "");
  absl::StatusOr<v1::Decision> Decide(const std::string& text = "");
  absl::StatusOr<v1::RevealResponse> Reveal(const std::string& text);
  absl::StatusOr<v1::RevealResponse> Reveal(v1::RevealRequest request);
  absl::StatusOr<v1::RegretReport> Regret(const std::string& text = "",
                                          Cancellation cancellation = {});
  absl::StatusOr<v1::History> History(const std::string& text = "");
  absl::StatusOr<v1::Learner> UpdateExperts(const std::string& text);
  absl::StatusOr<v1::ListTicketsResponse> Tickets(const std::string& text = "");
  absl::Status Drop(const std::string& text);
  absl::StatusOr<std::string> Export(const std::string& text = "");
  absl::StatusOr<v1::Learner> Import(const std::string& bytes,
                                     const std::string& text = "",
                                     size_t piece = 1 << 20);

  absl::StatusOr<v1::FleetResponse> FleetDecide(const std::string& text);
  absl::StatusOr<v1::FleetResponse> FleetReveal(const std::string& text);
  absl::StatusOr<v1::FleetResponse> FleetReveal(
      const v1::FleetRevealRequest& request);

  absl::StatusOr<std::vector<v1::BlendResponse>> Blend(
      std::vector<v1::BlendRequest> pieces, Cancellation cancellation = {});
  absl::StatusOr<v1::Forecaster> GetForecaster(const std::string& id);

  void MoveOutAndBackIn(const std::string& text = "");

  int64_t Rounds(const std::string& text = "");
  // All that a caller can see of a learner but its id and uid, to the bit.
  std::string Portrait(const std::string& text = "");

  Host& host() { return *host_; }
  const std::string& folder() const { return folder_.path(); }
  FaultyStore& store() { return *faulty_; }

  Options options;
  std::atomic<int64_t> now = 1'000'000;

 private:
  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Ask(void (Host::*method)(const Request&, Reply&, Done),
                            const Request& request);

  const Backend backend_;
  test::ScratchFolder folder_;
  std::shared_ptr<store::Store> real_;
  std::unique_ptr<FaultyStore> faulty_;
  std::unique_ptr<Host> host_;
};

}  // namespace oco::host
