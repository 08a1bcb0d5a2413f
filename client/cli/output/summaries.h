// The readable form of what a server reports.
#pragma once

#include <google/protobuf/repeated_field.h>

#include <optional>
#include <string>

#include "client/cli/output/print.h"
#include "oco/v1/requests.pb.h"

namespace oco::cli {

// For an optional field of a message: IfKnown(m.has_x(), m.x()).
inline std::optional<double> IfKnown(bool known, double value) {
  return known ? std::optional(value) : std::nullopt;
}

// "12.5" when both ends print alike; otherwise "between 3 and 12.5", "at most
// 12.5", "at least 3" or "unknown".
std::string FormatInterval(std::optional<double> lower,
                           std::optional<double> upper);
std::string FormatInterval(const v1::Regret& regret);
std::string FormatGuarantee(const v1::Regret& regret);

// The name of the coordinate's expert or feature, after its class if there are
// classes, as in "setosa:width". Unset if the spec has no name for it.
std::optional<std::string> CoordinateName(const v1::LearnerSpec& spec,
                                          int64_t index);

// e^log_wealth, even where that is too large or small for a double.
std::string FormatWealth(double log_wealth);

// One line, by name where the spec has names. A long decision shows its largest
// weights and counts the rest.
std::string FormatWeights(
    const google::protobuf::RepeatedField<double>& weights,
    const v1::LearnerSpec& spec);

// These add labelled rows to a table that has no heading.
// Domain, dimension or named features, classes and algorithm.
void AddSpec(const v1::LearnerSpec& spec, Table& table);
// Rounds, total and mean loss, regret and guarantee; a portfolio's wealth and
// turnover.
void AddRegret(const v1::Regret& regret, Table& table);
// AddRegret, then the best decision, the comparator, the ball and the note.
void AddReport(const v1::RegretReport& report, const v1::LearnerSpec& spec,
               Table& table);
void AddProgress(const v1::Progress& progress, Table& table);

// A blank line and a table of the heaviest experts; nothing for none.
std::string FormatExperts(
    const google::protobuf::RepeatedPtrField<v1::Expert>& experts);

}  // namespace oco::cli
