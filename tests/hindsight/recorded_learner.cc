#include "tests/hindsight/recorded_learner.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "common/status_macros.h"
#include "tests/support/matchers.h"

namespace oco::test {

v1::Losses MakePredictions(const std::string& function,
                           const std::vector<Vector>& features,
                           const Vector& targets) {
  auto losses = Parse<v1::Losses>("prediction {" + function + "}");
  *losses.mutable_prediction()->mutable_features() = DenseRows(features);
  learning::Append(targets, losses.mutable_prediction()->mutable_targets());
  return losses;
}

void ExpectSolved(const v1::RegretReport& report, double least_loss,
                  double accuracy) {
  const LossInterval interval(report);
  const double scale = std::max(1.0, std::abs(least_loss));
  // Regret is a difference from the learner's own loss.
  const double slack =
      accuracy * scale + 1e-13 * std::abs(report.regret().cumulative_loss());
  EXPECT_TRUE(report.converged()) << report.note();
  EXPECT_LE(interval.bound, least_loss + slack);
  EXPECT_GE(interval.best, least_loss - slack);
  EXPECT_LE(report.regret().upper() - report.regret().lower(), 1e-6 * scale);
  EXPECT_LE(report.regret().lower(), report.regret().upper());
}

int Trials(int usual) {
  const char* const factor = std::getenv("OCO_TRIALS");
  return factor == nullptr ? usual : usual * std::atoi(factor);
}

RecordedLearner::RecordedLearner(const std::string& spec)
    : learner_(Must(learning::Learner::Create(Parse<v1::LearnerSpec>(spec)))) {}

void RecordedLearner::Reveal(v1::Losses losses, bool simultaneous) {
  v1::RevealRequest request;
  request.set_simultaneous(simultaneous);
  request.set_omit_weights(true);
  *request.mutable_losses() = std::move(losses);
  v1::RevealResponse response;
  if (Must(learner_->Reveal(request, /*now=*/0, {}, response)).retain) {
    retained_.push_back(std::move(*request.mutable_losses()));
  }
}

void RecordedLearner::Reveal(const std::string& losses) {
  Reveal(Parse<v1::Losses>(losses));
}

void RecordedLearner::ReloadWithout(const std::vector<std::string>& variables) {
  stored::v1::LearnerState state = learner_->Save();
  auto& saved = *state.mutable_variables();
  const auto dropped = [&](const stored::v1::Variable& variable) {
    return std::ranges::count(variables, variable.name()) > 0;
  };
  saved.erase(std::remove_if(saved.begin(), saved.end(), dropped), saved.end());
  learner_ = Must(learning::Learner::Restore(state));
}

Vector RecordedLearner::decision() const {
  return ToVector(Must(learner_->Decide({}, {})).weights());
}

learning::LossScan RecordedLearner::Scan() {
  return [this](const learning::LossVisitor& visit) {
    ++scans_;
    for (const v1::Losses& losses : retained_) {
      OCO_RETURN_IF_ERROR(visit(losses));
    }
    return absl::OkStatus();
  };
}

absl::StatusOr<v1::RegretReport> RecordedLearner::TrySolve(
    const std::string& request, learning::SolveOptions options) {
  const auto message = Parse<v1::GetRegretRequest>(request);
  if (!options.scan) options.scan = Scan();
  return learning::SolveHindsight(Must(learner_->ViewForHindsight(message, {})),
                                  message, options);
}

v1::RegretReport RecordedLearner::Solve(const std::string& request,
                                        learning::SolveOptions options) {
  return Must(TrySolve(request, std::move(options)));
}

v1::RegretReport RecordedLearner::SolveByFirstOrder(
    const std::string& request) {
  return Solve(request, {.largest_newton_dimension = 0});
}

}  // namespace oco::test
