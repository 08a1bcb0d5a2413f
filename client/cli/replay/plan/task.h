// The defaults that follow from the loss, the learner and the file.
#pragma once

#include <string>

#include "client/cli/files/dataset.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::replay {

bool IsLogWealth(const v1::Losses& losses);
bool IsPercentage(const v1::Losses& losses);
bool Classifies(const v1::Losses& losses);
bool TakesTargets(const v1::Losses& losses);

// What a CSV file's columns must be, for this spec and these losses. Only a
// spec that leaves the coordinates and the algorithm open lets the file decide.
files::Inputs InputsFor(const v1::LearnerSpec& spec, const v1::Losses& losses);

// The spec's domain, or else the default for these losses and inputs.
v1::Domain DomainFor(const v1::LearnerSpec& spec, const v1::Losses& losses,
                     bool inputs_are_features);

// Whether a CSV file's empty cells can be sleeping experts.
bool AllowsSleepers(const v1::Domain& domain);

// The loss when neither the user nor the learner names one.
std::string DefaultLoss(const files::Dataset& dataset);

// Whether the targets are a few integers, but more than two. They could be
// classes or ratings.
bool CouldBeManyClasses(const files::Dataset& dataset);

}  // namespace oco::replay
