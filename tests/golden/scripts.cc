#include "tests/golden/scripts.h"

#include <array>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tests/golden/random_losses.h"

namespace oco::golden {
namespace {

using Numbers = google::protobuf::RepeatedField<double>;

// It tells signs and positions apart, and its terms cannot cancel.
double Digest(const Numbers& values) {
  double total = 0;
  for (int i = 0; i < values.size(); ++i) {
    total += (std::abs(values[i]) + values[i] / 2) * (1 + i % 7);
  }
  return total;
}

class Script {
 public:
  Script(const v1::LearnerSpec& spec, Subject& learner)
      : random_(spec), learner_(learner) {}

  std::vector<Checkpoint> checkpoints() const { return checkpoints_; }

  void OneLoss(const std::string& name) {
    for (int k = 0; k < 4; ++k) Reveal(random_.Draw(name, 50));
    Check();
  }

  void EveryLoss() {
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::string& name : LossNames()) {
        Reveal(random_.Draw(name, 8));
      }
    }
    Check();
  }

  // L1 terms with and without L2 terms, on dense and sparse rows.
  void L1Terms() {
    for (const char* name : {"logistic", "linear", "squared"}) {
      for (const bool sparse : {false, true}) {
        v1::Losses losses = Weighted(random_.Draw(name, 25, sparse), 25);
        losses.set_l1(0.05);
        losses.set_l2(sparse ? 0 : 1);
        Reveal(losses);
      }
    }
    Check();
  }

  // Sparse rows, row weights and L2 terms; then late losses.
  void Feedback() {
    for (const char* name : {"squared", "logistic", "linear"}) {
      Reveal(random_.Draw(name, 15, /*sparse=*/true));
      Reveal(Weighted(random_.Draw(name, 15), 15));
      for (const bool sparse : {false, true}) {
        v1::Losses losses = Weighted(random_.Draw(name, 10, sparse), 10);
        losses.set_l2(sparse ? 0.1 : 1);
        Reveal(losses);
      }
    }
    Check();
    for (const char* name : {"squared", "linear"}) PlayLate(name, 1, false);
    Check();
  }

  // Simultaneous batches: of one size, then late too, then of several sizes.
  void Batches() {
    for (int k = 0; k < 24; ++k) {
      const std::array names = {"squared", "logistic", "least_squares",
                                "linear"};
      Reveal(Weighted(random_.Draw(names[k % 4], 4, k % 3 == 0), 4), true);
    }
    PlayLate("squared", 4, false);
    Check();
    for (int rows = 1; rows < 9; ++rows) {
      Reveal(random_.Draw("absolute", rows), true);
    }
    Check();
  }

  // For a dimension so large that tickets keep only their own columns.
  void Sparse() {
    for (const char* name : {"logistic", "squared", "linear"}) {
      Reveal(random_.Draw(name, 40, true));
      Reveal(random_.Draw(name, 6, true), true);
    }
    PlayLate("squared", 2, true);
    Check();
  }

  // One huge value in each request: a feature, or else a target.
  void Outliers() {
    for (int k = 0; k < 12; ++k) {
      v1::Losses losses = random_.Draw(k < 8 ? "huber" : "squared", 5 + k);
      v1::PredictionLosses& rows = *losses.mutable_prediction();
      Numbers& values = k % 3 == 2 ? *rows.mutable_targets()
                                   : *rows.mutable_features()->mutable_values();
      values[values.size() - 1 - k % 5] = k < 8 ? 300 : -12;
      Reveal(losses, k % 4 == 3);
    }
    Check();
  }

  // Features of very different sizes. Two are constants on either side of what
  // counts as a rounded zero, one grows, and one is absent for a long time.
  void Units() {
    for (int k = 0; k < 20; ++k) {
      v1::Losses losses = random_.Draw("squared", 10);
      Numbers& values =
          *losses.mutable_prediction()->mutable_features()->mutable_values();
      for (int at = 0; at < values.size(); at += random_.dimension()) {
        values[at + 1] = 0.9e-14;
        values[at + 2] = 1.1e-14;
        values[at + 3] *= k < 2 ? 1e-4 : 1;
        values[at + 4] *= k < 17 ? 0 : 1e-3;
        values[at + 5] *= 1e-7;
      }
      Reveal(losses);
      if (k == 0) Check();
    }
    Check();
  }

  void ZeroWeights() {
    for (int k = 0; k < 8; ++k) {
      v1::Losses losses = Weighted(random_.Draw("squared", 12), 12);
      for (int t = 0; t < 12; t += 1 + k % 3) losses.set_weights(t, 0);
      Reveal(losses, k > 5);
    }
    Check();
  }

  // Experts sleep, join and retire, with tickets open meanwhile.
  void Experts() {
    for (int k = 0; k < 9; ++k) {
      v1::Losses losses = random_.Draw(k % 2 == 0 ? "squared" : "linear", 20);
      *losses.mutable_awake() = Presences(20);
      Reveal(losses, k == 4);

      v1::Losses late = random_.Draw("squared", 3);
      const std::string ticket = Hold(late, Presences(3));
      v1::UpdateExpertsRequest change;
      if (k % 3 == 1) change.add_join(absl::StrCat("joiner", k));
      if (k == 5) change.add_retire("expert2");
      if (learner_.UpdateExperts(change).ok() && k % 3 == 1) {
        random_.AddCoordinate();
      }
      Reveal(random_.Draw("squared", 2));
      Reveal(late, false, ticket);
    }
    Check();
  }

  // An oracle for sum_i (i + 1) / 4 * sqrt(1 + (w_i - c_i)^2) + |w|^2 / 2.
  void Minimise() {
    const v1::Rows centre = random_.Dense(1, random_.dimension(), -1, 2);
    for (int k = 0; k < 12; ++k) {
      const Numbers point = Weights();
      v1::Losses losses;
      v1::OracleLosses& oracle = *losses.mutable_oracle();
      oracle.set_strong_convexity(1);
      double value = 0;
      for (int i = 0; i < point.size(); ++i) {
        const double offset = point[i] - centre.values(i);
        const double root = std::sqrt(1 + offset * offset);
        value += (i + 1) * root / 4 + point[i] * point[i] / 2;
        oracle.mutable_subgradients()->add_values((i + 1) * offset / root / 4 +
                                                  point[i]);
      }
      oracle.add_values(value);
      Reveal(losses);
    }
    for (int output = 1; output <= v1::Solution::OUTPUT_RANDOM; ++output) {
      const auto solution =
          learner_.Solution(static_cast<v1::Solution::Output>(output));
      costs_ += output * Digest(solution.value().weights());
    }
    costs_ +=
        std::abs(last_.progress().gap()) + last_.progress().gradient_mapping();
    Check();
  }

  // Trial points just either side of a line search's thresholds.
  void Thresholds() {
    const v1::Rows slope = random_.Dense(1, random_.dimension(), 1, 2);
    const Numbers start = Weights();
    // Each pair is the share of the linear model's decrease that the trial
    // achieves, and its gradient as a multiple of the first.
    for (const auto& [share, multiple] : {std::pair(0.0, 1.0),
                                          {-1, -1e-3},
                                          {-1, -1e3},
                                          {-1, 1},
                                          {0.9e-4, 0},
                                          {1.1e-4, 0.01}}) {
      const Numbers point = Weights();
      v1::Losses losses;
      double value = 0;
      for (int i = 0; i < point.size(); ++i) {
        value += share * slope.values(i) * (point[i] - start[i]);
        losses.mutable_oracle()->mutable_subgradients()->add_values(
            multiple * slope.values(i));
      }
      losses.mutable_oracle()->add_values(value);
      Reveal(losses);
    }
    Check();
  }

 private:
  Numbers Weights() { return learner_.Decide({}).value().weights(); }

  v1::Losses Weighted(v1::Losses losses, int rounds) {
    *losses.mutable_weights() = random_.Dense(rounds, 1, 0.25, 1.5).values();
    return losses;
  }

  // Each is 0, 1 or in between, and the first expert is never absent.
  v1::Rows Presences(int rounds) {
    v1::Rows awake = random_.Dense(rounds, random_.dimension(), -0.5, 2);
    for (int k = 0; k < awake.values_size(); ++k) {
      const double least = k % random_.dimension() == 0 ? 0.5 : 0;
      awake.set_values(k, std::fmin(std::fmax(awake.values(k), least), 1));
    }
    return awake;
  }

  // Moves the features of `losses`, if it has any, into a new ticket.
  std::string Hold(v1::Losses& losses, const v1::Rows& awake = {}) {
    v1::DecideRequest request;
    request.set_hold(true);
    request.set_omit_weights(true);
    request.set_ticket(absl::StrCat("ticket", ++tickets_));
    if (!awake.values().empty()) *request.mutable_awake() = awake;
    if (losses.has_prediction()) {
      *request.mutable_features() = losses.prediction().features();
      losses.mutable_prediction()->clear_features();
    }
    costs_ += Digest(learner_.Decide(request).value().predictions());
    return request.ticket();
  }

  // Up to three tickets wait at once, and some are settled out of order.
  void PlayLate(const std::string& name, int rows, bool sparse) {
    std::deque<std::pair<std::string, v1::Losses>> open;
    for (int k = 0; k < 10 || !open.empty(); ++k) {
      if (k < 10) {
        v1::Losses losses = random_.Draw(name, rows, sparse);
        const std::string ticket = Hold(losses);
        open.emplace(k % 4 == 0 ? open.begin() : open.end(), ticket, losses);
      }
      if (k == 1 || k == 2) continue;
      Reveal(open.front().second, false, open.front().first);
      open.pop_front();
    }
  }

  void Reveal(const v1::Losses& losses, bool simultaneous = false,
              const std::string& ticket = "") {
    v1::RevealRequest request;
    *request.mutable_losses() = losses;
    request.set_simultaneous(simultaneous);
    request.set_ticket(ticket);
    request.set_per_round(true);
    request.set_omit_weights(true);
    auto response = learner_.Reveal(std::move(request));
    if (!response.ok()) return;
    last_ = *std::move(response);
    costs_ += Digest(last_.costs()) + Digest(last_.predictions());
  }

  void Check() {
    const v1::Regret& regret = last_.regret();
    checkpoints_.push_back(
        {.rounds = static_cast<double>(regret.rounds()),
         .costs = costs_,
         .decision = Digest(Weights()),
         .lower = regret.has_lower() ? regret.lower() : NAN,
         .upper = regret.has_upper() ? regret.upper() : NAN,
         .guarantee = regret.has_guarantee() ? regret.guarantee() : NAN});
  }

  RandomLosses random_;
  Subject& learner_;
  v1::RevealResponse last_;
  double costs_ = 0;
  int tickets_ = 0;
  std::vector<Checkpoint> checkpoints_;
};

}  // namespace

std::vector<Checkpoint> PlayScript(const std::string& script,
                                   const v1::LearnerSpec& spec,
                                   Subject& learner) {
  static const std::map<std::string, void (Script::*)()> kScripts = {
      {"every_loss", &Script::EveryLoss},
      {"feedback", &Script::Feedback},
      {"l1_terms", &Script::L1Terms},
      {"batches", &Script::Batches},
      {"sparse", &Script::Sparse},
      {"outliers", &Script::Outliers},
      {"units", &Script::Units},
      {"zero_weights", &Script::ZeroWeights},
      {"experts", &Script::Experts},
      {"minimise", &Script::Minimise},
      {"thresholds", &Script::Thresholds}};
  Script player(spec, learner);
  if (kScripts.contains(script)) {
    (player.*kScripts.at(script))();
  } else {
    player.OneLoss(script);
  }
  return player.checkpoints();
}

v1::LearnerSpec SpecFor(const std::string& script, v1::LearnerSpec spec) {
  if (script == "minimise") spec.mutable_minimizer()->set_seed(7);
  for (int i = 0; script == "experts" && i < spec.dimension(); ++i) {
    spec.add_names(absl::StrCat("expert", i));
  }
  return spec;
}

}  // namespace oco::golden
