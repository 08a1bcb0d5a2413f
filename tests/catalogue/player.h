// A learner in this process, behind the few calls that a theorem's test needs.
#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "adversaries/vectors.h"
#include "server/learning/learner.h"
#include "tests/support/matchers.h"
#include "tests/support/rows.h"

namespace oco::test {

using adversaries::AddScaled;
using adversaries::AppendRow;
using adversaries::Dot;
using adversaries::Vector;

inline double Norm(const Vector& x) { return std::sqrt(Dot(x, x)); }

inline Vector Minus(Vector x, const Vector& y) {
  AddScaled(-1, y, x);
  return x;
}

inline double Distance(const Vector& x, const Vector& y) {
  return Norm(Minus(x, y));
}

// Any refusal throws, which fails the test.
class Player {
 public:
  explicit Player(const v1::LearnerSpec& spec)
      : learner_(Must(learning::Learner::Create(spec))),
        decision_(ToVector(Must(learner_->Decide({}, {})).weights())) {}
  explicit Player(const std::string& spec)
      : Player(Parse<v1::LearnerSpec>(spec)) {}

  const Vector& decision() const { return decision_; }
  // To the latest Reveal.
  const v1::RevealResponse& reply() const { return reply_; }

  void Reveal(const v1::Losses& losses, bool simultaneous = false) {
    v1::RevealRequest request;
    *request.mutable_losses() = losses;
    request.set_simultaneous(simultaneous);
    reply_.Clear();
    if (Must(learner_->Reveal(request, 0, {}, reply_)).retain) {
      retained_.push_back(request.losses());
    }
    decision_ = ToVector(reply_.next().weights());
  }

  Vector Solution(v1::Solution::Output output) const {
    return ToVector(Must(learner_->Solution(output, {})).weights());
  }

  v1::RegretReport Solve(const Vector& comparator = {}) const {
    v1::GetRegretRequest request;
    request.mutable_comparator()->Add(comparator.begin(), comparator.end());
    learning::SolveOptions options;
    options.scan = [this](const learning::LossVisitor& visit) {
      absl::Status status;
      for (const v1::Losses& losses : retained_) {
        if (status.ok()) status = visit(losses);
      }
      return status;
    };
    return Must(learning::SolveHindsight(
        Must(learner_->ViewForHindsight(request, {})), request, options));
  }

 private:
  std::unique_ptr<learning::Learner> learner_;
  Vector decision_;
  v1::RevealResponse reply_;
  std::vector<v1::Losses> retained_;
};

}  // namespace oco::test
