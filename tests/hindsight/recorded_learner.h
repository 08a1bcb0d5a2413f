// A learner that keeps its retained losses, as a host would.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/learning/learner.h"
#include "tests/support/rows.h"

namespace oco::test {

using learning::Vector;

// `function` is the text of a PredictionLosses without its rows.
v1::Losses MakePredictions(const std::string& function,
                           const std::vector<Vector>& features,
                           const Vector& targets);

// The least total loss lies in [bound, best], for a Regret or a BallRegret.
struct LossInterval {
  template <typename Interval>
  LossInterval(const v1::RegretReport& report, const Interval& interval)
      : bound(interval.has_upper()
                  ? report.regret().cumulative_loss() - interval.upper()
                  : -learning::kInfinity),
        best(interval.has_lower()
                 ? report.regret().cumulative_loss() - interval.lower()
                 : learning::kInfinity) {}
  explicit LossInterval(const v1::RegretReport& report)
      : LossInterval(report, report.regret()) {}

  double bound;
  double best;
};

// Expects a converged report, as narrow as the default tolerance, that holds
// `least_loss` up to the relative error `accuracy` of that figure.
void ExpectSolved(const v1::RegretReport& report, double least_loss,
                  double accuracy = 1e-10);

// How many random trials to run: `usual`, times OCO_TRIALS if that is set.
int Trials(int usual);

// Throws where the learner refuses, which fails the test.
class RecordedLearner {
 public:
  // The text of a LearnerSpec.
  explicit RecordedLearner(const std::string& spec);

  void Reveal(v1::Losses losses, bool simultaneous = false);
  void Reveal(const std::string& losses);

  // Saves the learner, and restores it from a state that lacks these variables.
  void ReloadWithout(const std::vector<std::string>& variables);

  // `request` is the text of a GetRegretRequest. Supplies `options.scan`,
  // unless it is set.
  absl::StatusOr<v1::RegretReport> TrySolve(const std::string& request,
                                            learning::SolveOptions options);
  v1::RegretReport Solve(const std::string& request = "",
                         learning::SolveOptions options = {});
  // Takes the path of the largest problems, whatever the size of this one.
  v1::RegretReport SolveByFirstOrder(const std::string& request = "");

  v1::Regret running() const { return learner_->regret(); }
  Vector decision() const;
  int scans() const { return scans_; }

 private:
  learning::LossScan Scan();

  std::unique_ptr<learning::Learner> learner_;
  std::vector<v1::Losses> retained_;
  int scans_ = 0;
};

}  // namespace oco::test
