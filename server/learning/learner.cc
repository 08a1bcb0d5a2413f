#include "server/learning/learner.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "common/prefetch.h"
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/game/game.h"
#include "server/learning/game/reports.h"
#include "server/learning/names/names.h"
#include "server/learning/names/roster.h"
#include "server/learning/tickets/serving.h"
#include "server/learning/tickets/tickets.h"

namespace oco::learning {
namespace {

// Makes room in `response` for the figures of each round that were asked for.
absl::Status ReserveReply(const v1::RevealRequest& request, int64_t dimension,
                          const Limits& limits, v1::RevealResponse& response,
                          RoundRequest& rounds) {
  const int64_t count = rounds.losses.rounds();
  const int64_t costs = request.per_round() ? count : 0;
  const int64_t predictions = costs * rounds.losses.traits().outputs;
  const int64_t weights = request.per_round_weights() ? count * dimension : 0;
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the reply's size in bytes, which omit_weights or fewer rows would cut,",
      (costs + predictions + weights +
       (request.omit_weights() ? 0 : dimension)) *
          sizeof(double),
      limits.max_reply_bytes, "--max-reply-bytes"));
  response.clear_costs();
  response.clear_predictions();
  response.clear_played_weights();
  rounds.costs = AppendZeros(costs, response.mutable_costs());
  rounds.predictions = AppendZeros(predictions, response.mutable_predictions());
  rounds.weights = AppendZeros(weights, response.mutable_played_weights());
  return absl::OkStatus();
}

// Checks and plays losses that go by position. `held` may be null.
absl::StatusOr<Receipt> PlayRounds(Game& game, const v1::RevealRequest& request,
                                   const TicketBook::Held* held,
                                   const Limits& limits,
                                   v1::RevealResponse& response) {
  OCO_RETURN_IF_ERROR(
      CheckLosses(request.losses(), game.space(), limits).status());
  const LossBatch losses(request.losses(), game.space());
  OCO_RETURN_IF_ERROR(game.algorithm().Accepts(losses));
  RoundRequest rounds = {
      .losses = losses,
      .simultaneous = request.simultaneous() || held != nullptr,
      .held = held};
  OCO_RETURN_IF_ERROR(
      ReserveReply(request, game.dimension(), limits, response, rounds));
  const int64_t work = game.Work(rounds);
  OCO_RETURN_IF_ERROR(CheckLimit(
      "the request's work in coordinate updates, which fewer rows would cut,",
      work, limits.max_work, "--max-work"));
  if (held != nullptr) OCO_RETURN_IF_ERROR(CheckSettles(game, rounds));

  response.set_first_round(game.ledger().rounds() + 1);
  OCO_RETURN_IF_ERROR(game.Run(rounds));
  return Receipt{
      .work = work,
      .retain = game.ledger().has_interval() && !losses.traits().folds};
}

// A copy of `game` under a larger spec. A request plays on the copy, so that
// the learner does not grow if the request is refused.
absl::StatusOr<std::unique_ptr<Game>> Enlarge(const Game& game,
                                              const v1::LearnerSpec& spec,
                                              const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(CheckedSpec checked, CheckSpec(spec, limits));
  auto larger = std::make_unique<Game>(std::move(checked), game.rules());
  larger->CopyFrom(game);
  return larger;
}

// The same, with columns for `more` named features. Null if `game` has them.
absl::StatusOr<std::unique_ptr<Game>> EnlargeForNames(
    const Game& game, const FeatureIndex* features, int more,
    const Limits& limits) {
  if (more == 0 || features->size() + more <= game.columns()) return nullptr;
  int columns = game.columns();
  while (columns < features->size() + more) columns *= 2;
  v1::LearnerSpec spec = game.spec();
  spec.set_dimension(
      BlocksOf(spec) *
      std::min<int>(columns, spec.named_features().max_columns()));
  return Enlarge(game, spec, limits);
}

// A matrix is stored by its nonzeros, so a few bytes could ask for any size.
// Where the limit applies, every other array has fewer than dimension^2 values.
absl::Status CheckStoredMatrices(const stored::v1::LearnerState& state,
                                 int64_t dimension, const Limits& limits) {
  const auto is_matrix = [=](const stored::v1::Variable& variable) {
    return variable.size() >= dimension * dimension;
  };
  if (std::ranges::none_of(state.variables(), is_matrix)) {
    return absl::OkStatus();
  }
  return CheckLimit("the side of a stored matrix", dimension,
                    std::max<int64_t>(limits.max_quadratic_dimension,
                                      kLargestFoldedDimension),
                    "--max-quadratic-dimension");
}

void CopyParameters(const v1::PredictionLosses& from,
                    v1::PredictionLosses& to) {
  to.set_function(from.function());
  to.set_quantile(from.quantile());
  to.set_huber_delta(from.huber_delta());
  to.set_fee(from.fee());
}

}  // namespace

Learner::Learner(std::unique_ptr<Game> game)
    : game_(std::move(game)),
      names_(std::make_unique<Names>(game_->spec())),
      tickets_(std::make_unique<TicketBook>()) {}

Learner::~Learner() = default;

absl::StatusOr<int64_t> Learner::Measure(const v1::LearnerSpec& spec,
                                         const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const CheckedSpec checked, CheckSpec(spec, limits));
  return checked.bytes;
}

absl::StatusOr<std::unique_ptr<Learner>> Learner::Create(
    const v1::LearnerSpec& spec, const Limits& limits, int rules) {
  if (rules < 1 || rules > kLatestRules) {
    return absl::FailedPreconditionError(
        absl::StrCat("the learner plays by version ", rules,
                     " of the rules, but this server knows only versions 1 to ",
                     kLatestRules));
  }
  OCO_ASSIGN_OR_RETURN(CheckedSpec checked, CheckSpec(spec, limits));
  return std::unique_ptr<Learner>(
      new Learner(std::make_unique<Game>(std::move(checked), rules)));
}

absl::StatusOr<std::unique_ptr<Learner>> Learner::Restore(
    const stored::v1::LearnerState& state, const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(
      std::unique_ptr<Learner> learner,
      Create(state.spec(), limits, state.rules() == 0 ? 1 : state.rules()));
  OCO_RETURN_IF_ERROR(
      CheckStoredMatrices(state, learner->game_->dimension(), limits));
  OCO_RETURN_IF_ERROR(learner->game_->Load(state));
  if (FeatureIndex* features = learner->names_->features()) {
    OCO_RETURN_IF_ERROR(features->Load(state, learner->game_->columns()));
  }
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
  if (const FeatureIndex* features = names_->features()) features->Save(state);
  if (latest_loss_.function() != 0) *state.mutable_latest_loss() = latest_loss_;
  return state;
}

void Learner::Prefetch() const {
  PrefetchObject(*names_);
  PrefetchObject(*tickets_);
  game_->Prefetch();
}

absl::StatusOr<Receipt> Learner::Reveal(v1::RevealRequest& request, int64_t now,
                                        const Limits& limits,
                                        v1::RevealResponse& response) {
  v1::Losses& message = *request.mutable_losses();
  OCO_RETURN_IF_ERROR(names_->Resolve(message, limits));
  OCO_ASSIGN_OR_RETURN(std::unique_ptr<Game> larger,
                       EnlargeForNames(*game_, names_->features(),
                                       message.new_names_size(), limits));
  const TicketBook::Held* held = nullptr;
  std::optional<TicketBook::Held> widened;
  if (!request.ticket().empty()) {
    OCO_ASSIGN_OR_RETURN(held, tickets_->Find(request.ticket(), now));
    FillFromTicket(*held, message);
    if (larger != nullptr) {
      WidenHeld(*game_, *larger, widened.emplace(*held));
      held = &*widened;
    }
  }
  OCO_ASSIGN_OR_RETURN(
      const Receipt receipt,
      PlayRounds(larger ? *larger : *game_, request, held, limits, response));

  if (held != nullptr)
    tickets_->Close(request.ticket(), TicketBook::Ending::kSettled, now);
  if (larger != nullptr) Adopt(std::move(larger));
  if (FeatureIndex* features = names_->features())
    features->Add(message.new_names());
  if (message.has_prediction())
    CopyParameters(message.prediction(), latest_loss_);
  Report(request.omit_weights(), response);
  return receipt;
}

absl::Status Learner::CheckRetained(const v1::Losses& losses) const {
  // No solve reads them then, and experts may have joined since.
  if (!game_->ledger().has_interval()) return absl::OkStatus();
  OCO_RETURN_IF_ERROR(
      CheckLosses(losses, game_->space(), Limits::None()).status());
  if (!LossBatch(losses, game_->space()).traits().folds)
    return absl::OkStatus();
  return Invalid("such losses are never retained");
}

absl::StatusOr<v1::Decision> Learner::Decide(const v1::DecideRequest& request,
                                             const Limits& limits) const {
  OCO_ASSIGN_OR_RETURN(const std::vector<int> named,
                       names_->ColumnsOf(request.weight_names()));
  if (!names_->Uses(request))
    return Serve(*game_, request, named, limits, nullptr);
  v1::DecideRequest by_position = request;
  OCO_RETURN_IF_ERROR(names_->Resolve(by_position, nullptr, limits));
  return Serve(*game_, by_position, named, limits, nullptr);
}

absl::StatusOr<v1::Decision> Learner::Hold(const v1::DecideRequest& request,
                                           int64_t now, int64_t expiry,
                                           const Limits& limits) {
  OCO_RETURN_IF_ERROR(tickets_->CheckRoom(request.ticket(), now, limits));
  OCO_ASSIGN_OR_RETURN(const std::vector<int> named,
                       names_->ColumnsOf(request.weight_names()));
  // The ticket keeps its features by position, so new names take columns now.
  v1::DecideRequest by_position = request;
  NameList new_names;
  OCO_RETURN_IF_ERROR(names_->Resolve(by_position, &new_names, limits));
  OCO_ASSIGN_OR_RETURN(
      std::unique_ptr<Game> larger,
      EnlargeForNames(*game_, names_->features(), new_names.size(), limits));
  TicketBook::Held held;
  OCO_ASSIGN_OR_RETURN(
      v1::Decision decision,
      Serve(larger ? *larger : *game_, by_position, named, limits, &held));

  if (larger != nullptr) Adopt(std::move(larger));
  if (FeatureIndex* features = names_->features()) features->Add(new_names);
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
  OCO_ASSIGN_OR_RETURN(const RosterChange change,
                       CheckRosterChange(*game_, *names_, request));
  if (change.spec) {
    // Every open ticket grows in proportion.
    OCO_RETURN_IF_ERROR(
        CheckLimit("the work of widening the open tickets",
                   tickets_->bytes() / game_->dimension() * request.join_size(),
                   limits.max_work, "--max-work"));
    OCO_ASSIGN_OR_RETURN(std::unique_ptr<Game> larger,
                         Enlarge(*game_, *change.spec, limits));
    Adopt(std::move(larger));
  }
  for (const int expert : change.leavers) game_->Retire(expert);
  return absl::OkStatus();
}

void Learner::Adopt(std::unique_ptr<Game> larger) {
  tickets_->ChangeAll(
      [&](TicketBook::Held& held) { WidenHeld(*game_, *larger, held); });
  names_->SetSpec(larger->spec());
  game_ = std::move(larger);
}

const v1::LearnerSpec& Learner::spec() const { return game_->spec(); }

int Learner::rules() const { return game_->rules(); }

int64_t Learner::bytes() const {
  const FeatureIndex* features = names_->features();
  return game_->bytes() + tickets_->bytes() +
         (features != nullptr ? features->bytes() : 0);
}

v1::Regret Learner::regret() const {
  v1::Regret regret;
  game_->Report(regret);
  return regret;
}

void Learner::Report(bool omit_weights, v1::RevealResponse& response) const {
  ReportNextRound(*game_, omit_weights, response);
}

void Learner::Describe(int64_t now, v1::Learner& description) const {
  *description.mutable_spec() = spec();
  *description.mutable_regret() = regret();
  ReportExperts(*game_, *description.mutable_experts());
  if (tickets_->used()) *description.mutable_tickets() = tickets_->Count(now);
  if (latest_loss_.function() != 0)
    *description.mutable_latest_loss() = latest_loss_;
}

v1::ListTicketsResponse Learner::ListTickets(
    const v1::ListTicketsRequest& request, int64_t now) const {
  return tickets_->List(request, now);
}

v1::HistoryPoint Learner::Latest(bool omit_weights) const {
  return ReportLatest(*game_, omit_weights);
}

v1::History Learner::History(bool omit_weights) const {
  return ReportHistory(*game_, omit_weights);
}

absl::StatusOr<v1::Solution> Learner::Solution(v1::Solution::Output output,
                                               const Limits& limits) const {
  return ReportSolution(*game_, output, limits);
}

absl::StatusOr<HindsightView> Learner::ViewForHindsight(
    const v1::GetRegretRequest& request, const Limits& limits) const {
  return MakeHindsightView(*game_, request, limits);
}

}  // namespace oco::learning
