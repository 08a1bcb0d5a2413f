#include "adversaries/kinds.h"

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "common/status_macros.h"

namespace oco::adversaries {
namespace {

absl::Status CheckDimension(const Kind& kind, int64_t dimension) {
  if (dimension >= kind.least_dimension && dimension <= kind.most_dimension &&
      dimension % kind.dimension_step == 0) {
    return absl::OkStatus();
  }
  std::string allowed = absl::StrCat(kind.least_dimension);
  if (kind.most_dimension > kind.least_dimension) {
    absl::StrAppend(&allowed, " to ", kind.most_dimension);
  }
  if (kind.dimension_step > 1) {
    absl::StrAppend(&allowed, ", in multiples of ", kind.dimension_step);
  }
  return absl::InvalidArgumentError(absl::StrCat(
      kind.name, " needs a dimension of ", allowed, ", not ", dimension));
}

}  // namespace

const std::vector<Kind>& Kinds() {
  static const std::vector<Kind> kinds = {OrthogonalKind(),
                                          RandomSignsKind(),
                                          AlternatingKind(),
                                          PunishTheFavouriteKind(),
                                          ResistingOracleKind(),
                                          FixedQuadraticKind(),
                                          MovingQuadraticsKind(),
                                          SwitchingExpertsKind(),
                                          DriftingExpertsKind(),
                                          MatrixGameKind(),
                                          ImitationKind(),
                                          ControlKind(),
                                          LeastSquaresKind(),
                                          RidgeKind(),
                                          LassoKind(),
                                          LogisticKind(),
                                          HingeKind(),
                                          DeepLinearKind()};
  return kinds;
}

absl::StatusOr<Kind> FindKind(const std::string& name) {
  std::vector<std::string> names;
  for (const Kind& kind : Kinds()) {
    if (kind.name == name) return kind;
    names.push_back(kind.name);
  }
  return absl::InvalidArgumentError(absl::StrCat("no adversary is named '",
                                                 name, "'; there are ",
                                                 absl::StrJoin(names, ", ")));
}

v1::LearnerSpec OwnSpec(const Kind& kind) {
  v1::LearnerSpec spec;
  google::protobuf::TextFormat::ParseFromString(kind.spec, &spec);
  return spec;
}

absl::StatusOr<Game> SetUp(const Kind& kind, const v1::LearnerSpec& wanted,
                           Settings settings) {
  const int64_t rounds = settings.rounds;
  if (!(settings.condition >= 1 && settings.condition <= 1e12)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the condition number must be from 1 to 1e12, not ",
                     settings.condition));
  }
  if (rounds < 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("a game needs at least 1 round, not ", rounds));
  }
  if (wanted.has_domain() && !kind.any_domain) {
    return absl::InvalidArgumentError(absl::StrCat(
        kind.name, " plays only on its own domain; leave the domain out"));
  }
  v1::LearnerSpec spec = OwnSpec(kind);
  // Merging would mix the parameters of two domains or algorithms.
  if (wanted.has_domain()) spec.clear_domain();
  if (wanted.has_algorithm()) spec.clear_algorithm();
  if (kind.dimension_follows_rounds) {
    spec.set_dimension(std::min<int64_t>(rounds, kind.most_dimension - 1) + 1);
  }
  if (!wanted.names().empty()) spec.set_dimension(wanted.names_size());
  if (!wanted.initial().empty()) spec.set_dimension(wanted.initial_size());
  spec.MergeFrom(wanted);
  OCO_RETURN_IF_ERROR(CheckDimension(kind, spec.dimension()));

  settings.dimension = static_cast<int>(spec.dimension());
  if (kind.complete_spec != nullptr) kind.complete_spec(settings, spec);
  return Game{kind.make(settings), std::move(spec)};
}

}  // namespace oco::adversaries
