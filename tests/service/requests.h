// Small learners and rounds, for the tests of both ends of the wire.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <thread>

#include "absl/strings/str_cat.h"
#include "oco/client.h"
#include "tests/support/matchers.h"

namespace oco::test {

using Code = absl::StatusCode;

// Two experts, with a constant step of 1.
inline v1::LearnerSpec HedgeSpec() {
  return Parse<v1::LearnerSpec>(
      "names: ['a', 'b'] domain { simplex {} } "
      "algorithm { hedge { step { constant: 1 } } }");
}

inline v1::LearnerSpec BallSpec(int dimension) {
  return Parse<v1::LearnerSpec>(
      absl::StrCat("dimension: ", dimension, " domain { ball { radius: 1 } }"));
}

// One round of linear loss for two coordinates.
inline v1::RevealRequest Round(double first, double second,
                               const std::string& learner_id = "") {
  v1::RevealRequest request;
  request.set_learner_id(learner_id);
  request.mutable_losses()->mutable_linear()->add_values(first);
  request.mutable_losses()->mutable_linear()->add_values(second);
  return request;
}

// One round for any dimension, in a few bytes.
inline v1::RevealRequest SparseRound(const std::string& learner_id = "") {
  auto request = Parse<v1::RevealRequest>(
      "losses { linear { values: 1 columns: 0 row_ends: 1 } }");
  request.set_learner_id(learner_id);
  return request;
}

inline int64_t RoundsOf(const client::Learner& learner) {
  return Must(learner.Get()).regret().rounds();
}

// Whether the condition comes to hold, given plenty of time.
inline bool Eventually(const std::function<bool()>& condition) {
  for (int attempt = 0; attempt < 3000; ++attempt) {
    if (condition()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

}  // namespace oco::test
