// Hedge follows three experts for 1,000 rounds, and reports its regret.
//
//   experts             on a private server
//   experts HOST:PORT   on a running one

#include <cstdlib>
#include <iostream>
#include <optional>
#include <random>
#include <utility>

#include "oco/client.h"
#include "oco/local_server.h"

namespace {

void Check(const absl::Status& status) {
  if (status.ok()) return;
  std::cerr << status << "\n";
  std::exit(EXIT_FAILURE);
}

template <typename T>
T Check(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

}  // namespace

int main(int argc, char** argv) {
  std::optional<oco::client::LocalServer> local;
  if (argc < 2) local = Check(oco::client::LocalServer::Start());
  const auto client =
      Check(oco::client::Client::Connect(local ? local->address() : argv[1]));

  oco::v1::LearnerSpec spec;
  for (const char* name : {"ann", "bob", "cho"}) spec.add_names(name);
  spec.mutable_domain()->mutable_simplex();
  spec.mutable_algorithm()->mutable_hedge();
  const auto learner = Check(client.Create("example/experts", spec));

  // These losses ignore the decisions, so they can be sent ahead. To react to
  // each decision, call stream.Reveal instead.
  oco::client::PlayStream stream = learner.Play();
  std::mt19937_64 random(1);
  for (int round = 0; round < 1000; ++round) {
    oco::v1::RevealRequest request;
    for (const double error_rate : {0.5, 0.3, 0.4}) {
      const bool wrong = std::bernoulli_distribution(error_rate)(random);
      request.mutable_losses()->mutable_linear()->add_values(wrong ? 1 : 0);
    }
    Check(stream.Send(std::move(request)));
  }
  while (stream.pending() > 0) Check(stream.Receive());

  const oco::v1::RegretReport report = Check(learner.GetRegret());
  std::cout << "after " << report.regret().rounds() << " rounds: regret "
            << report.regret().upper() << ", guarantee "
            << report.regret().guarantee() << "\n";
  for (const oco::v1::Expert& expert : report.experts()) {
    std::cout << expert.name() << ": loss " << expert.loss() << ", weight "
              << expert.weight() << "\n";
  }
  Check(learner.Delete());
}
