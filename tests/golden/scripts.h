// The sequences of requests that golden traces record. The recorder plays them
// against a release's server, and the test against today's code. Recorded
// traces depend on every request, so add scripts but never change one.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"

namespace oco::golden {

// One learner, wherever it lives.
class Subject {
 public:
  virtual ~Subject() = default;

  virtual absl::StatusOr<v1::Decision> Decide(v1::DecideRequest request) = 0;
  virtual absl::StatusOr<v1::RevealResponse> Reveal(
      v1::RevealRequest request) = 0;
  virtual absl::Status UpdateExperts(v1::UpdateExpertsRequest request) = 0;
  virtual absl::StatusOr<v1::Solution> Solution(
      v1::Solution::Output output) = 0;
};

// What a script has come to. An unset figure is NaN.
struct Checkpoint {
  double rounds = 0;  // accepted so far
  // Digests: of all costs and predictions so far, and of the decision now.
  double costs = 0;
  double decision = 0;
  double lower = 0;
  double upper = 0;
  double guarantee = 0;
};

// A script is named for what it exercises, or is one of LossNames(). Requests
// that the learner refuses are passed over.
std::vector<Checkpoint> PlayScript(const std::string& script,
                                   const v1::LearnerSpec& spec,
                                   Subject& learner);

// What a script needs added to the spec.
v1::LearnerSpec SpecFor(const std::string& script, v1::LearnerSpec spec);

}  // namespace oco::golden
