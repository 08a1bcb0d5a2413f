#include "server/learning/names/roster.h"

#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::learning {
namespace {

// The spec with the joiners appended, each with the mean weight as its prior.
v1::LearnerSpec Joined(v1::LearnerSpec spec,
                       const v1::UpdateExpertsRequest& request) {
  const double before = spec.dimension();
  spec.mutable_names()->MergeFrom(request.join());
  spec.set_dimension(spec.names_size());
  if (spec.initial().empty()) return spec;
  for (double& weight : *spec.mutable_initial()) {
    weight *= before / spec.dimension();
  }
  spec.mutable_initial()->Resize(spec.names_size(), 1.0 / spec.dimension());
  return spec;
}

absl::Status CheckJoiners(const Game& game, const Names& names,
                          const v1::UpdateExpertsRequest& request) {
  if (request.join().empty()) return absl::OkStatus();
  if (!game.algorithm().traits().admits) {
    return absl::FailedPreconditionError(
        "experts cannot join this algorithm. They can join multiscale, "
        "ml_poly, boa, hedge, fixed_share and ogd");
  }
  for (const std::string& name : request.join()) {
    if (!names.Find(name)) continue;
    return absl::AlreadyExistsError(
        absl::StrCat("join: the name ", Quote(name), " is taken"));
  }
  return absl::OkStatus();
}

// The indices of those who retire.
absl::StatusOr<std::set<int>> FindLeavers(
    const Game& game, const Names& names,
    const v1::UpdateExpertsRequest& request) {
  std::set<int> leavers;
  for (const std::string& name : request.retire()) {
    const std::optional<int> expert = names.Find(name);
    if (!expert) return Invalid("retire: no expert is named ", Quote(name));
    leavers.insert(*expert);
  }
  bool someone_stays = !request.join().empty();
  for (int i = 0; i < game.dimension(); ++i) {
    someone_stays |=
        !game.ledger().experts()->retired(i) && !leavers.contains(i);
  }
  if (someone_stays) return leavers;
  return absl::FailedPreconditionError("retire: no expert would be left");
}

}  // namespace

absl::StatusOr<RosterChange> CheckRosterChange(
    const Game& game, const Names& names,
    const v1::UpdateExpertsRequest& request) {
  if (game.ledger().experts() == nullptr || game.spec().names().empty()) {
    return absl::FailedPreconditionError(
        "experts join and retire only on a simplex with no floor whose spec "
        "has names");
  }
  if (request.join().empty() && request.retire().empty())
    return Invalid("join and retire are both empty");
  OCO_RETURN_IF_ERROR(CheckJoiners(game, names, request));
  RosterChange change;
  OCO_ASSIGN_OR_RETURN(change.leavers, FindLeavers(game, names, request));
  if (!request.join().empty()) change.spec = Joined(game.spec(), request);
  return change;
}

}  // namespace oco::learning
