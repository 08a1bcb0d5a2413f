// Records a release's golden traces from its own server:
//   ninja -C build golden_recorder
//   build/tests/bin/golden_recorder SERVER >tests/golden/testdata/versionN.txt
// N is the version of the rules that the release gives to new learners. List
// any new algorithm or domain below first. A recorded file is never made again.
#include <google/protobuf/text_format.h>
#include <grpcpp/grpcpp.h>

#include <iostream>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "oco/local_server.h"
#include "oco/v1/learner_service.grpc.pb.h"
#include "tests/golden/random_losses.h"
#include "tests/golden/scripts.h"

namespace oco::golden {
namespace {

using Stub = v1::LearnerService::Stub;

constexpr const char* kDomains[] = {
    "unconstrained{}",
    "simplex{}",
    "box{lower:-1 upper:2}",
    "ball{radius:1}",
    "ball{radius:0.5 center:[1,-1,0,1,0,0.5]}",
    "l1_ball{radius:1.5}",
    "simplex{floor:0.05}",
    "simplex_product{sizes:[2,4] floor:0.01}",
    "affine{coefficients:[1,1,1,1,1,1,1,-1,0,0,2,0] values:[1,0.5]}"};

// Each is played on every domain that accepts it.
constexpr const char* kAlgorithms[] = {
    "ogd{}",
    "ogd{step{inverse_sqrt:0.1}}",
    "dual_averaging{}",
    "dual_averaging{step{inverse_sqrt:0.1}}",
    "hedge{}",
    "hedge{step{inverse_sqrt:0.5}}",
    "ml_poly{}",
    "boa{}",
    "multiscale{}",
    "fixed_share{}",
    "multiscale{portfolios:true}",
    "adaptive_newton{}",
    "normalized_adagrad{}",
    "adagrad{}",
    "adagrad{rate:0.2}",
    "ftrl_proximal{}",
    "coin_betting{}",
    "coin_betting{gradient_bound:30}",
    "distance_over_gradients{}",
    "proximal_gradient{}",
    "proximal_gradient{step{constant:0.03}}",
    "regularized_dual_averaging{}",
    "regularized_dual_averaging{step{constant:0.03}}",
    "follow_the_leader{}",
    "ridge{}",
    "ons{}",
    "line_search{}",
    "nesterov{smoothness:400}",
    "linear_coupling{smoothness:400}",
    "heavy_ball{step{constant:0.02} momentum:0.5}"};

// Each is played on the first domain that accepts it.
constexpr const char* kVariants[] = {
    "ogd{step{inverse_linear:0.2}}",
    "ogd{step{smoothness:20}}",
    "ogd{step{known_horizon{distance:1 gradient_bound:3 rounds:200}}}",
    "ogd{step{strongly_convex{}}}",
    "ogd{step{polyak{optimal_value:0}}}",
    "dual_averaging{step{inverse_sqrt:0.1} weighted:true}",
    "hedge{forgetting:0.05}",
    "ml_poly{forgetting:0.05}",
    "fixed_share{step{constant:0.5} share:0.05}",
    "ftrl_proximal{alpha:0.5 beta:0 l1:0.5 l2:0.1}",
    "ridge{regularization:0.5 forgetting:0.1}",
    "ons{beta:2 delta:0.5}",
    "line_search{initial_step:0.1 wolfe_curvature:0.1}"};

class RemoteLearner final : public Subject {
 public:
  explicit RemoteLearner(Stub& stub) : stub_(stub) {}
  ~RemoteLearner() override {
    Call(&Stub::DeleteLearner, v1::DeleteLearnerRequest()).IgnoreError();
  }

  bool Create(const v1::LearnerSpec& spec) {
    v1::CreateLearnerRequest request;
    *request.mutable_spec() = spec;
    return Call(&Stub::CreateLearner, request).ok();
  }
  absl::StatusOr<v1::Decision> Decide(v1::DecideRequest request) override {
    return Call(&Stub::Decide, request);
  }
  absl::StatusOr<v1::RevealResponse> Reveal(
      v1::RevealRequest request) override {
    return Call(&Stub::Reveal, request);
  }
  absl::Status UpdateExperts(v1::UpdateExpertsRequest request) override {
    return Call(&Stub::UpdateExperts, request).status();
  }
  absl::StatusOr<v1::Solution> Solution(v1::Solution::Output output) override {
    v1::GetSolutionRequest request;
    request.set_output(output);
    return Call(&Stub::GetSolution, request);
  }

 private:
  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(
      grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                   Response*),
      Request request) {
    request.set_learner_id("golden");
    grpc::ClientContext context;
    Response response;
    const grpc::Status status = (stub_.*method)(&context, request, &response);
    if (status.ok()) return response;
    return absl::Status(static_cast<absl::StatusCode>(status.error_code()),
                        status.error_message());
  }

  Stub& stub_;
};

// Prints the spec and its traces. Returns false if the server refuses the spec.
bool Record(Stub& stub, const std::string& text,
            const std::vector<std::string>& scripts) {
  v1::LearnerSpec spec;
  if (!google::protobuf::TextFormat::ParseFromString(text, &spec)) {
    throw std::invalid_argument(text);
  }
  if (!RemoteLearner(stub).Create(spec)) return false;
  std::cout << text << "\n";
  for (const std::string& script : scripts) {
    RemoteLearner learner(stub);
    learner.Create(SpecFor(script, spec));
    const std::vector<Checkpoint> trace = PlayScript(script, spec, learner);
    if (trace.back().rounds == 0) continue;
    std::cout << " " << script;
    for (const Checkpoint& at : trace) {
      std::cout << absl::StrFormat(" %.0f %.10g %.10g %.10g %.10g %.10g",
                                   at.rounds, at.costs, at.decision, at.lower,
                                   at.upper, at.guarantee);
    }
    std::cout << "\n";
  }
  return true;
}

// An algorithm meets each loss apart, and the special scripts, on its first
// domain. A default is stored under its algorithm's name, and needs no traces.
void RecordAlgorithm(Stub& stub, const std::string& algorithm,
                     bool every_domain) {
  bool first = true;
  for (const std::string domain : kDomains) {
    std::vector<std::string> scripts = {"every_loss", "feedback", "minimise"};
    if (domain == "simplex{}") scripts.emplace_back("experts");
    // AdaGrad's projection onto these leaves a weight at 0 or just above, so
    // rounding decides the subgradient of an L1 term.
    if (!algorithm.starts_with("adagrad") ||
        !(domain == "simplex{}" || domain.starts_with("l1_ball"))) {
      scripts.emplace_back("l1_terms");
    }
    if (first) {
      scripts.insert(scripts.end(), {"batches", "outliers", "units",
                                     "zero_weights", "thresholds"});
      scripts.insert(scripts.end(), LossNames().begin(), LossNames().end());
    }
    if (!Record(stub,
                absl::StrCat("dimension:6 domain{", domain, "} algorithm{",
                             algorithm, "}"),
                scripts)) {
      continue;
    }
    if (!every_domain) return;
    first = false;
  }
}

void RecordAll(Stub& stub) {
  for (const char* algorithm : kAlgorithms) {
    RecordAlgorithm(stub, algorithm, true);
    const std::string named = absl::StrCat("algorithm{", algorithm, "}");
    Record(
        stub,
        "dimension:6 initial:[0.3,0.1,0.05,0.25,0.2,0.1] domain{simplex{}} " +
            named,
        {"squared", "experts"});
    Record(
        stub,
        "dimension:6 initial:[1,-1,0.5,0,2,0] domain{unconstrained{}} " + named,
        {"feedback"});
  }
  for (const char* algorithm : kVariants)
    RecordAlgorithm(stub, algorithm, false);
  for (const char* algorithm :
       {"adaptive_newton{}", "normalized_adagrad{}",
        "ogd{step{inverse_sqrt:0.1}}", "adagrad{rate:0.2}", "ftrl_proximal{}",
        "coin_betting{}"}) {
    for (const char* domain : {kDomains[0], kDomains[2]}) {
      Record(stub,
             absl::StrCat("dimension:5000 domain{", domain, "} algorithm{",
                          algorithm, "}"),
             {"sparse"});
    }
  }
  // Wide enough to fill several vector registers.
  for (const char* spec :
       {"dimension:38 domain{simplex{}} algorithm{multiscale{}}",
        "dimension:38 domain{ball{radius:1}} algorithm{adaptive_newton{}}",
        "dimension:38 domain{l1_ball{radius:1}} algorithm{adaptive_newton{}}",
        ("dimension:38 domain{box{lower:-0.1 upper:0.1}} "
         "algorithm{adaptive_newton{}}"),
        "dimension:38 domain{unconstrained{}} algorithm{adaptive_newton{}}",
        "dimension:150 domain{unconstrained{}} algorithm{adaptive_newton{}}"}) {
    Record(stub, spec, {"squared", "logistic", "feedback"});
  }
}

}  // namespace
}  // namespace oco::golden

// NOLINTNEXTLINE(bugprone-exception-escape): a tool for maintainers may abort.
int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: golden_recorder PATH_OF_OCO_SERVER\n";
    return 2;
  }
  const auto server =
      oco::client::LocalServer::Start({.program = argv[1]}).value();
  oco::golden::RecordAll(*oco::v1::LearnerService::NewStub(grpc::CreateChannel(
      server.address(), grpc::InsecureChannelCredentials())));
}
