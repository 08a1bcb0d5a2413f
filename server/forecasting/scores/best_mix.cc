#include "server/forecasting/scores/best_mix.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "common/errors.h"
#include "common/status_macros.h"
#include "server/forecasting/rules/statistics.h"
#include "server/learning/learner.h"

namespace oco::forecasting {
namespace {

using Loss = v1::PredictionLosses;

constexpr learning::Limits kNoLimits = learning::Limits::None();
// A request of this many rows costs the learner nothing beside the rows.
constexpr int kRowsPerRequest = 4096;

}  // namespace

BestMix::BestMix(const v1::ForecasterSpec& spec, bool quantile_models)
    : requests_(quantile_models ? spec.quantiles_size() : 1) {
  for (int k = 0; k < requests_.size(); ++k) {
    requests_[k].set_omit_weights(true);
    Loss& loss = *requests_[k].mutable_losses()->mutable_prediction();
    loss.set_function(quantile_models ? Loss::FUNCTION_PINBALL : spec.loss());
    loss.set_huber_delta(spec.huber_delta());
    if (quantile_models) loss.set_quantile(spec.quantiles(k));
  }
}

BestMix::BestMix(const BestMix& other)
    : requests_(other.requests_),
      models_(other.models_),
      why_none_(other.why_none_),
      kept_(other.kept_) {
  if (other.learner_ == nullptr) return;
  auto copy = learning::Learner::Restore(other.learner_->Save());
  if (copy.ok()) {
    learner_ = *std::move(copy);
  } else {
    GiveUp(std::string{copy.status().message()});
  }
}

BestMix::~BestMix() = default;

void BestMix::Add(const Settled& row) {
  if (!why_none_.empty()) return;
  const Forecast& forecast = *row.forecast;
  if (models_.empty()) models_ = forecast.models;
  if (forecast.models != models_ ||
      std::ranges::any_of(forecast.values,
                          [](double x) { return std::isnan(x); })) {
    return GiveUp(
        "some model did not forecast every row, so no fixed mix of the models "
        "exists. Each model's gain is over its own rows");
  }
  for (size_t level = 0; level < requests_.size(); ++level) {
    Loss& loss = *requests_[level].mutable_losses()->mutable_prediction();
    if (loss.function() == Loss::FUNCTION_PERCENTAGE &&
        IsZeroTarget(row.target))
      return;
    loss.add_targets(row.target);
    auto& features = *loss.mutable_features()->mutable_values();
    features.Reserve(features.size() + models_.size());
    double* added = features.AddNAlreadyReserved(models_.size());
    for (size_t k = 0; k < models_.size(); ++k) {
      added[k] = forecast.values[k * requests_.size() + level];
    }
  }
  // The learner's running bound depends on the order of its rounds, so several
  // levels are played row by row unless all rows are kept for a solve.
  const bool interleaved = requests_.size() > 1 && !kept_;
  if (interleaved ||
      requests_[0].losses().prediction().targets_size() >= kRowsPerRequest) {
    Flush();
  }
}

void BestMix::Flush() {
  if (requests_[0].losses().prediction().targets().empty()) return;
  if (learner_ == nullptr && why_none_.empty()) {
    v1::LearnerSpec spec;
    spec.set_dimension(models_.size());
    spec.mutable_domain()->mutable_simplex();
    spec.mutable_algorithm()->mutable_ml_poly();
    auto created = learning::Learner::Create(spec, kNoLimits);
    if (created.ok()) {
      learner_ = *std::move(created);
    } else {
      GiveUp(std::string{created.status().message()});
    }
  }
  for (v1::RevealRequest& request : requests_) {
    Loss& loss = *request.mutable_losses()->mutable_prediction();
    loss.mutable_features()->set_width(models_.size());
    if (learner_ != nullptr) {
      v1::RevealResponse reply;
      const auto played =
          learner_->Reveal(request, /*now=*/0, kNoLimits, reply);
      if (!played.ok())
        GiveUp("the losses are too large to solve for the best fixed mix");
      if (kept_)
        kept_->push_back(std::make_shared<v1::Losses>(request.losses()));
    }
    loss.clear_targets();
    loss.mutable_features()->clear_values();
  }
}

void BestMix::GiveUp(std::string reason) {
  why_none_ = std::move(reason);
  learner_ = nullptr;
  kept_.reset();
}

BestMix::Result BestMix::Solve(const Tally& blend, const Scorer& scorer,
                               const std::function<bool()>& cancelled) const {
  Result result;
  result.regret.set_note(why_none_.empty() ? "no forecast has an outcome yet"
                                           : why_none_);
  if (learner_ == nullptr) return result;

  const bool folds =
      requests_[0].losses().prediction().function() == Loss::FUNCTION_SQUARED &&
      models_.size() <= learning::kLargestFoldedDimension;
  learning::SolveOptions options = {.should_stop = cancelled};
  options.scan = [&](const learning::LossVisitor& visit) {
    for (size_t k = 0; kept_ && !folds && k < kept_->size(); ++k) {
      OCO_RETURN_IF_ERROR(visit(*(*kept_)[k]));
    }
    return absl::OkStatus();
  };
  if (!kept_ && !folds) {
    options.incomplete =
        "a forecaster keeps no settled rows, which this loss needs. A backtest "
        "of the same table finds the best mix";
  }
  const v1::GetRegretRequest request;
  const auto view = learner_->ViewForHindsight(request, kNoLimits);
  const auto report = view.ok()
                          ? learning::SolveHindsight(*view, request, options)
                          : view.status();
  if (!report.ok()) {
    result.regret.set_note(std::string{report.status().message()});
    return result;
  }

  // The learner's loss less its regret is the best mix's loss, summed over the
  // levels.
  const v1::Regret& interval = report->regret();
  const auto loss_at = [&](double regret) {
    return std::max(interval.cumulative_loss() - regret, 0.0) /
           static_cast<double>(requests_.size());
  };
  result.regret.set_note(report->converged() ? "" : report->note());
  if (interval.has_upper())
    result.regret.set_upper(blend.loss - loss_at(interval.upper()));
  if (!interval.has_lower()) return result;
  const double loss = loss_at(interval.lower());
  result.regret.set_lower(blend.loss - loss);
  *result.regret.mutable_weights() = report->best_decision();
  if (!report->converged() && !kept_) return result;

  constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
  Tally tally = {
      blend.rows, blend.zero_targets, loss, blend.loss, folds ? loss : kUnknown,
      kUnknown,   kUnknown,           loss, kUnknown};
  if (kept_ &&
      requests_[0].losses().prediction().function() != Loss::FUNCTION_PINBALL) {
    const Tally scored =
        ScoreKeptRows(learning::View(report->best_decision()), scorer);
    // The percentage loss has left out the rows whose outcome is 0.
    const bool whole = scored.rows == blend.rows;
    tally.squared = whole ? scored.squared : kUnknown;
    tally.absolute = whole ? scored.absolute : kUnknown;
    tally.percentage = scored.percentage;
  }
  result.tally = tally;
  return result;
}

Tally BestMix::ScoreKeptRows(ConstSpan weights, const Scorer& scorer) const {
  Tally tally, row;
  for (const auto& losses : *kept_) {
    const double* values = losses->prediction().features().values().data();
    for (const double target : losses->prediction().targets()) {
      scorer.ScorePoint(
          std::inner_product(weights.begin(), weights.end(), values, 0.0),
          target, row);
      tally += row;
      values += weights.size();
    }
  }
  return tally;
}

int64_t BestMix::bytes() const {
  return learner_ == nullptr ? 0 : learner_->bytes();
}

void BestMix::Serialize(Archive& archive) {
  archive("models", models_);
  archive("why_none", why_none_);
}

void BestMix::SaveLearner(stored::v1::ForecasterState& state) const {
  if (learner_ != nullptr) *state.mutable_best_mix() = learner_->Save();
}

absl::Status BestMix::RestoreLearner(const stored::v1::ForecasterState& state) {
  if (!state.has_best_mix()) return absl::OkStatus();
  const v1::LearnerSpec& spec = state.best_mix().spec();
  if (spec.dimension() != models_.size() || !spec.domain().has_simplex() ||
      !spec.algorithm().has_ml_poly()) {
    return Invalid("the stored best mix does not fit the models");
  }
  OCO_ASSIGN_OR_RETURN(learner_, learning::Learner::Restore(state.best_mix()));
  return absl::OkStatus();
}

}  // namespace oco::forecasting
