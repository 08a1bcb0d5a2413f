// What changes a learner. What only reads it is in learner_reports.cc.
#include "server/learning/learner.h"

#include <set>
#include <utility>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/game/game.h"
#include "server/learning/losses/check.h"
#include "server/learning/names/names.h"
#include "server/learning/tickets/serving.h"
#include "server/learning/tickets/tickets.h"

namespace oco::learning {
namespace {

absl::Status CheckReplySize(const v1::RevealRequest& request,
                            const LossBatch& losses, int64_t dimension,
                            const Limits& limits) {
  const auto* outputs = losses.as<LeastSquaresFamily>();
  int64_t per_round = request.per_round_weights() ? dimension : 0;
  if (request.per_round()) per_round += 1 + (outputs ? outputs->outputs() : 1);
  const int64_t doubles =
      per_round * losses.rounds() + (request.omit_weights() ? 0 : dimension);
  return CheckLimit(
      "the reply's size in bytes, which omit_weights or fewer rows would cut,",
      doubles * sizeof(double), limits.max_reply_bytes, "--max-reply-bytes");
}

absl::StatusOr<v1::Decision> ServeByName(const Game& game, const Names& names,
                                         const v1::DecideRequest& request,
                                         const Limits& limits,
                                         TicketBook::Held* held) {
  if (!Names::Uses(request)) return Serve(game, request, limits, held);
  v1::DecideRequest by_position = request;
  OCO_RETURN_IF_ERROR(names.Resolve(by_position, limits));
  return Serve(game, by_position, limits, held);
}

void CopyParameters(const v1::PredictionLosses& from,
                    v1::PredictionLosses& to) {
  to.set_function(from.function());
  to.set_quantile(from.quantile());
  to.set_huber_delta(from.huber_delta());
  to.set_fee(from.fee());
}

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
        "ml_poly, "
        "boa, hedge, fixed_share and ogd");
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

Learner::Learner(std::unique_ptr<Game> game)
    : game_(std::move(game)),
      names_(std::make_unique<Names>(game_->spec())),
      tickets_(std::make_unique<TicketBook>()) {}

Learner::~Learner() = default;

absl::StatusOr<int64_t> Learner::Measure(const v1::LearnerSpec& spec,
                                         const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const Blueprint blueprint, CheckSpec(spec, limits));
  return blueprint.bytes;
}

absl::StatusOr<std::unique_ptr<Learner>> Learner::Create(
    const v1::LearnerSpec& spec, const Limits& limits, int rules) {
  if (rules < 1 || rules > kLatestRules) {
    return absl::FailedPreconditionError(
        absl::StrCat("the learner plays by version ", rules,
                     " of the rules, but this server knows only versions 1 to ",
                     kLatestRules));
  }
  OCO_ASSIGN_OR_RETURN(Blueprint blueprint, CheckSpec(spec, limits));
  return std::unique_ptr<Learner>(
      new Learner(std::make_unique<Game>(std::move(blueprint), rules)));
}

absl::StatusOr<std::unique_ptr<Learner>> Learner::Restore(
    const stored::v1::LearnerState& state, const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(
      std::unique_ptr<Learner> learner,
      Create(state.spec(), limits, state.rules() == 0 ? 1 : state.rules()));
  for (const stored::v1::Variable& variable : state.variables()) {
    // A matrix is stored by its nonzeros, so a few bytes could ask for any
    // size.
    if (variable.size() <= 3 * learner->spec().dimension()) continue;
    OCO_RETURN_IF_ERROR(
        CheckLimit("the side of a stored matrix", learner->spec().dimension(),
                   std::max<int64_t>(limits.max_quadratic_dimension,
                                     kLargestFoldedDimension),
                   "--max-quadratic-dimension"));
  }
  OCO_RETURN_IF_ERROR(learner->game_->Load(state));
  for (const TicketBook::Held& held : state.open_tickets()) {
    OCO_RETURN_IF_ERROR(CheckHeld(*learner->game_, held));
  }
  OCO_RETURN_IF_ERROR(learner->tickets_->Load(state));
  CopyParameters(state.latest_loss(), learner->latest_loss_);
  return learner;
}

stored::v1::LearnerState Learner::Save() const {
  stored::v1::LearnerState state;
  game_->Save(state);
  tickets_->Save(state);
  if (latest_loss_.function() != 0) *state.mutable_latest_loss() = latest_loss_;
  return state;
}

absl::StatusOr<Receipt> Learner::Reveal(v1::RevealRequest& request, int64_t now,
                                        const Limits& limits,
                                        v1::RevealResponse& response) {
  v1::Losses& message = *request.mutable_losses();
  OCO_RETURN_IF_ERROR(names_->Resolve(message, limits));
  const TicketBook::Held* held = nullptr;
  if (!request.ticket().empty()) {
    OCO_ASSIGN_OR_RETURN(held, tickets_->Find(request.ticket(), now));
    FillFromTicket(*held, message);
  }
  OCO_RETURN_IF_ERROR(
      CheckLosses(message, game_->dimension(), limits).status());
  OCO_RETURN_IF_ERROR(CheckLossesFit(message, *game_->domain(), limits));
  const LossBatch losses(message, *game_->domain());
  OCO_RETURN_IF_ERROR(game_->algorithm().Accepts(losses));
  OCO_RETURN_IF_ERROR(
      CheckReplySize(request, losses, game_->dimension(), limits));

  response.clear_costs();
  response.clear_predictions();
  response.clear_played_weights();
  const Play play = {
      .losses = losses,
      .simultaneous = request.simultaneous() || held != nullptr,
      .held = held,
      .costs = request.per_round() ? response.mutable_costs() : nullptr,
      .predictions = response.mutable_predictions(),
      .weights = request.per_round_weights() ? response.mutable_played_weights()
                                             : nullptr};
  const int64_t work = game_->Work(play);
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the request's work in coordinate updates, which fewer rows would cut,",
      work, limits.max_work, "--max-work"));
  if (held != nullptr) OCO_RETURN_IF_ERROR(CheckSettles(*game_, play));

  response.set_first_round(game_->ledger().rounds() + 1);
  OCO_RETURN_IF_ERROR(game_->Run(play));
  if (held != nullptr) {
    tickets_->Close(request.ticket(), TicketBook::Ending::kSettled, now);
  }
  if (message.has_prediction())
    CopyParameters(message.prediction(), latest_loss_);
  Report(request.omit_weights(), response);
  return Receipt{
      .work = work,
      .retain = game_->ledger().has_interval() && !losses.family().folds()};
}

absl::StatusOr<v1::Decision> Learner::Decide(const v1::DecideRequest& request,
                                             const Limits& limits) const {
  return ServeByName(*game_, *names_, request, limits, nullptr);
}

absl::StatusOr<v1::Decision> Learner::Hold(const v1::DecideRequest& request,
                                           int64_t now, int64_t expiry,
                                           const Limits& limits) {
  OCO_RETURN_IF_ERROR(tickets_->CheckRoom(request.ticket(), now, limits));
  TicketBook::Held held;
  OCO_ASSIGN_OR_RETURN(v1::Decision decision,
                       ServeByName(*game_, *names_, request, limits, &held));
  held.mutable_ticket()->set_name(request.ticket());
  held.mutable_ticket()->set_create_time_ms(now);
  held.mutable_ticket()->set_expire_time_ms(expiry);
  tickets_->Open(std::move(held), now);
  decision.set_ticket(request.ticket());
  return decision;
}

absl::Status Learner::DropTicket(const std::string& name, int64_t now) {
  OCO_RETURN_IF_ERROR(tickets_->Find(name, now).status());
  tickets_->Close(name, TicketBook::Ending::kDropped, now);
  return absl::OkStatus();
}

absl::Status Learner::UpdateExperts(const v1::UpdateExpertsRequest& request,
                                    const Limits& limits) {
  if (game_->ledger().experts() == nullptr || spec().names().empty()) {
    return absl::FailedPreconditionError(
        "experts join and retire only on a simplex with no floor whose spec "
        "has "
        "names");
  }
  if (request.join().empty() && request.retire().empty()) {
    return Invalid("join and retire are both empty");
  }
  OCO_RETURN_IF_ERROR(CheckJoiners(*game_, *names_, request));
  OCO_ASSIGN_OR_RETURN(const std::set<int> leavers,
                       FindLeavers(*game_, *names_, request));
  if (!request.join().empty()) {
    OCO_ASSIGN_OR_RETURN(Blueprint blueprint,
                         CheckSpec(Joined(spec(), request), limits));
    // Every open ticket grows in proportion.
    OCO_RETURN_IF_ERROR(
        CheckLimit("the work of widening the open tickets",
                   tickets_->bytes() / game_->dimension() * request.join_size(),
                   limits.max_work, "--max-work"));
    auto larger = std::make_unique<Game>(std::move(blueprint), rules());
    larger->Succeed(*game_);
    tickets_->Widen(game_->dimension(), larger->dimension());
    names_ = std::make_unique<Names>(larger->spec());
    game_ = std::move(larger);
  }
  for (const int expert : leavers) game_->Retire(expert);
  return absl::OkStatus();
}

}  // namespace oco::learning
