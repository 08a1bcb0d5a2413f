// Every kind of adversary, and the setting up of a game against one.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "adversaries/adversary.h"

namespace oco::adversaries {

// Each is defined beside its adversary.
Kind OrthogonalKind();
Kind RandomSignsKind();
Kind AlternatingKind();
Kind PunishTheFavouriteKind();
Kind ResistingOracleKind();
Kind FixedQuadraticKind();
Kind MovingQuadraticsKind();
Kind SwitchingExpertsKind();
Kind DriftingExpertsKind();
Kind MatrixGameKind();
Kind ImitationKind();
Kind ControlKind();
Kind LeastSquaresKind();
Kind RidgeKind();
Kind LassoKind();
Kind LogisticKind();
Kind HingeKind();
Kind DeepLinearKind();

const std::vector<Kind>& Kinds();

// If there is no such kind, the error lists those that there are.
absl::StatusOr<Kind> FindKind(const std::string& name);

// Kind::spec as a message.
v1::LearnerSpec OwnSpec(const Kind& kind);

struct Game {
  std::unique_ptr<Adversary> adversary;
  // Every learner of the game is made from it.
  v1::LearnerSpec spec;
};

// Fills what `wanted` leaves unset from the kind's own spec, and refuses a
// dimension or domain on which the adversary cannot play.
absl::StatusOr<Game> SetUp(const Kind& kind, const v1::LearnerSpec& wanted,
                           Settings settings);

}  // namespace oco::adversaries
