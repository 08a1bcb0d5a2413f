// Every kind of adversary, and the setting up of a game against one.
#pragma once

#include <cstdint>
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

// The error lists the names.
absl::StatusOr<Kind> FindKind(const std::string& name);

// Kind::spec as a message.
v1::LearnerSpec OwnSpec(const Kind& kind);

struct Game {
  std::unique_ptr<Adversary> adversary;
  // For the learner in each seat.
  v1::LearnerSpec spec;
};

// Fills what `wanted` leaves unset from the kind's own spec, and refuses a
// dimension or domain on which the adversary cannot play.
absl::StatusOr<Game> SetUp(const Kind& kind, const v1::LearnerSpec& wanted,
                           int64_t rounds, uint64_t seed);

}  // namespace oco::adversaries
