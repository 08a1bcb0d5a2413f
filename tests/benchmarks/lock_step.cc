// Round trips. Both the client and the echo use gRPC's leanest interface, a
// completion queue on one thread, so that neither flatters the server.
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <deque>
#include <iostream>
#include <random>

#include "oco/client.h"
#include "oco/v1/learner_service.grpc.pb.h"
#include "tests/benchmarks/commands.h"
#include "tests/support/matchers.h"

namespace oco::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kExperts = 10;

// One stream of the client. It is its own tag, with one operation at a time.
class Player {
 public:
  Player(v1::LearnerService::Stub& stub, grpc::CompletionQueue& queue) {
    v1::CreateLearnerRequest create;
    create.set_learner_id(client::NewId());
    create.mutable_spec()->set_dimension(kExperts);
    create.mutable_spec()->mutable_domain()->mutable_simplex();
    grpc::ClientContext context;
    v1::Learner learner;
    const grpc::Status status = stub.CreateLearner(&context, create, &learner);
    if (!status.ok() && status.error_code() != grpc::UNIMPLEMENTED) {
      throw std::runtime_error(status.error_message());
    }
    request_.set_learner_id(create.learner_id());
    request_.set_writer_id("bench");
    v1::PredictionLosses& losses =
        *request_.mutable_losses()->mutable_prediction();
    losses.set_function(v1::PredictionLosses::FUNCTION_SQUARED);
    losses.mutable_features()->mutable_values()->Resize(kExperts, 0);
    losses.add_targets(0.5);
    stream_ = stub.AsyncPlay(&context_, &queue, this);
  }

  // Takes the next step, and notes the microseconds of a finished round trip.
  void Proceed(std::vector<double>& trips) {
    writing_ = !writing_;
    if (!writing_) return stream_->Read(&response_, this);
    const Clock::time_point now = Clock::now();
    if (request_.sequence() > 0) {
      trips.push_back(
          std::chrono::duration<double, std::micro>(now - sent_).count());
    }
    sent_ = now;
    request_.set_sequence(request_.sequence() + 1);
    v1::Rows& forecasts =
        *request_.mutable_losses()->mutable_prediction()->mutable_features();
    for (double& forecast : *forecasts.mutable_values()) {
      forecast = std::uniform_real_distribution<>()(random_);
    }
    stream_->Write(request_, this);
  }

  void Cancel() { context_.TryCancel(); }

 private:
  grpc::ClientContext context_;
  std::unique_ptr<
      grpc::ClientAsyncReaderWriter<v1::RevealRequest, v1::RevealResponse>>
      stream_;
  v1::RevealRequest request_;
  v1::RevealResponse response_;
  std::mt19937_64 random_;
  Clock::time_point sent_;
  bool writing_ = false;
};

using EchoService =
    v1::LearnerService::WithAsyncMethod_Play<v1::LearnerService::Service>;

// One stream of the echo. Its reply has the fields and the size of a real one.
class Echo {
 public:
  Echo(EchoService& service, grpc::ServerCompletionQueue& queue) {
    response_ = test::Parse<v1::RevealResponse>(
        "first_round: 10000 next { round: 10001 } regret {"
        " rounds: 10000 cumulative_loss: 1 lower: 1 upper: 1 guarantee: 1 }");
    response_.mutable_next()->mutable_weights()->Resize(kExperts, 0.1);
    service.RequestPlay(&context_, &stream_, &queue, &queue, this);
  }

  void Proceed() {
    reading_ = !reading_;
    if (reading_) return stream_.Read(&request_, this);
    stream_.Write(response_, this);
  }

 private:
  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<v1::RevealResponse, v1::RevealRequest> stream_{
      &context_};
  v1::RevealRequest request_;
  v1::RevealResponse response_;
  bool reading_ = false;
};

}  // namespace

Figures MeasureLockStep(const std::string& server, int streams,
                        double seconds) {
  grpc::ChannelArguments arguments;
  arguments.SetInt("grpc.enable_http_proxy", 0);
  const auto stub = v1::LearnerService::NewStub(grpc::CreateCustomChannel(
      server, grpc::InsecureChannelCredentials(), arguments));
  grpc::CompletionQueue queue;
  std::deque<Player> players;
  for (int i = 0; i < streams; ++i) players.emplace_back(*stub, queue);

  std::vector<double> trips;
  const Clock::time_point start = Clock::now();
  std::chrono::duration<double> elapsed{};
  void* tag = nullptr;
  for (bool ok = false; elapsed.count() < seconds;
       elapsed = Clock::now() - start) {
    if (!queue.Next(&tag, &ok) || !ok) {
      throw std::runtime_error("a stream failed");
    }
    static_cast<Player*>(tag)->Proceed(trips);
  }
  for (Player& player : players) player.Cancel();
  queue.Shutdown();
  for (bool ok = false; queue.Next(&tag, &ok);) continue;

  std::sort(trips.begin(), trips.end());
  return {{"rounds_per_second",
           static_cast<double>(trips.size()) / elapsed.count()},
          {"p50_us", trips.at(trips.size() / 2)},
          {"p99_us", trips.at(trips.size() * 99 / 100)}};
}

void ServeEcho() {
  EchoService service;
  int port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                           &port);
  builder.RegisterService(&service);
  const auto queue = builder.AddCompletionQueue();
  const auto server = builder.BuildAndStart();
  std::cout << "listening on 127.0.0.1:" << port << std::endl;

  // The last one waits for the next client.
  std::deque<Echo> echoes;
  echoes.emplace_back(service, *queue);
  void* tag = nullptr;
  for (bool ok = false; queue->Next(&tag, &ok);) {
    if (tag == &echoes.back()) echoes.emplace_back(service, *queue);
    if (ok) static_cast<Echo*>(tag)->Proceed();
  }
}

}  // namespace oco::bench
