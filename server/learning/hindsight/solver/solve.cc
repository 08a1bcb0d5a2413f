#include "server/learning/hindsight/solver/solve.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/status_macros.h"
#include "server/learning/hindsight/solver/minimize.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

constexpr double kDefaultTolerance = 1e-6;
constexpr const char* kStoppedNote =
    "the solve ran out of time or was cancelled, so the interval is true but "
    "wider than asked";

void AddNote(const std::string& note, v1::RegretReport& report) {
  if (note.empty() || report.note().find(note) != std::string::npos) return;
  report.set_note(
      report.note().empty() ? note : absl::StrCat(report.note(), "; ", note));
}

// `Interval` is v1::Regret or v1::BallRegret.
template <typename Interval>
bool IsClosed(const Interval& interval, double loss, const Goal& goal) {
  return interval.has_lower() && interval.has_upper() &&
         interval.upper() - interval.lower() <=
             goal.WidthAt(loss - interval.lower());
}

// Why a solve left its interval open. Empty when it did not.
std::string Shortfall(const Bracket& bracket, const Goal& goal) {
  const double width = goal.WidthAt(bracket.value);
  if (bracket.value < kInfinity && bracket.value - bracket.bound <= width) {
    return "";
  }
  if (bracket.end == Bracket::End::kStopped) return kStoppedNote;
  if (bracket.end == Bracket::End::kOutOfIterations) {
    return "the solve reached max_iterations, so the interval is true but "
           "wider than asked";
  }
  if (bracket.value == kInfinity) {
    return "no fixed decision with a finite total loss was found";
  }
  if (bracket.bound == -kInfinity) return "";
  if (bracket.allowance > width / 4) {
    return absl::StrFormat(
        "the total loss is a small difference of large sums, so each end "
        "allows %.2g for rounding: centre the targets, leave out experts "
        "that are far off, or raise the tolerance",
        bracket.allowance);
  }
  return "the solve stopped making progress: raise the tolerance";
}

// The solves for one report, once the retained losses have been read.
class Reporter {
 public:
  Reporter(const HindsightView& view, const v1::GetRegretRequest& request,
           const Goal& goal, RetainedLosses& retained, v1::RegretReport& report)
      : view_(view),
        request_(request),
        goal_(goal),
        report_(report),
        loss_(report.regret().cumulative_loss()),
        columns_(view, retained.census().touched),
        objective_(view, columns_, retained),
        domain_(columns_.RestrictDomain()) {
    retained.Renumber(columns_.Places());
  }

  absl::Status Run(ConstSpan warm_start, int largest_newton_dimension) {
    if (!request_.comparator().empty()) OCO_RETURN_IF_ERROR(Compare());
    if (Closed()) return absl::OkStatus();
    for (const ConstSpan start :
         {ConstSpan(view_.initial), View(report_.best_decision()),
          ConstSpan(view_.decision), warm_start, View(request_.comparator())}) {
      if (start.size() == view_.initial.size() &&
          kernels::AllWithin(start, kLargestGradient)) {
        starts_.push_back(columns_.Restrict(start));
      }
    }
    newton_ = columns_.size() <= largest_newton_dimension;
    const bool factorable =
        objective_.curved() && columns_.size() <= 4 * largest_newton_dimension;
    OCO_RETURN_IF_ERROR(domain_->bounded() ? SolveDomain(newton_)
                                           : SolveUnbounded(factorable));
    Explain();
    return absl::OkStatus();
  }

 private:
  bool Closed() const { return IsClosed(report_.regret(), loss_, goal_); }

  absl::Status Compare() {
    if (view_.oracle) return absl::OkStatus();
    const ConstSpan comparator = View(request_.comparator());
    Model model{.point = columns_.Restrict(comparator)};
    OCO_RETURN_IF_ERROR(objective_.Evaluate(model));
    const double total = model.value + columns_.RestingLoss(comparator);
    if (total == kInfinity) {
      AddNote("the comparator's total loss is infinite", report_);
      return absl::OkStatus();
    }
    report_.set_comparator_regret(loss_ - total);
    if (const double error = model.noise() + model.fold_error;
        error > goal_.WidthAt(total)) {
      AddNote(
          absl::StrFormat("rounding may move comparator_regret by %.2g", error),
          report_);
    }
    return absl::OkStatus();
  }

  // The solve that is sure to close goes first, in case time runs out.
  absl::Status SolveUnbounded(bool factorable) {
    if (factorable || objective_.l2() > 0 || objective_.confined()) {
      OCO_RETURN_IF_ERROR(SolveDomain(newton_ || factorable));
      if (!domain_closed_) OCO_RETURN_IF_ERROR(SolveBall());
    } else {
      OCO_RETURN_IF_ERROR(SolveBall());
      if (objective_.curved() || objective_.floor() > -kInfinity) {
        OCO_RETURN_IF_ERROR(SolveDomain(newton_));
      }
    }
    return absl::OkStatus();
  }

  void Explain() {
    if (Closed()) return report_.clear_ball();
    if (!report_.regret().has_upper()) {
      AddNote(absl::StrFormat(
                  "the domain is unbounded and no curvature was found to bound "
                  "the regret: `ball` has it within %g of the initial point",
                  report_.ball().radius()),
              report_);
    }
    for (const std::string& note : shortfalls_) AddNote(note, report_);
  }

  absl::Status SolveDomain(bool newton) {
    OCO_ASSIGN_OR_RETURN(
        const Bracket bracket,
        Minimize(objective_, Region(domain_), goal_, starts_, newton));
    Narrow(bracket, *report_.mutable_regret(),
           *report_.mutable_best_decision());
    domain_closed_ = Closed() || bracket.end == Bracket::End::kClosed;
    shortfalls_.push_back(Shortfall(bracket, goal_));
    return absl::OkStatus();
  }

  absl::Status SolveBall() {
    const double travelled =
        std::sqrt(kernels::SquaredDistance(view_.decision, view_.initial));
    const double radius = request_.radius() > 0 ? request_.radius()
                                                : std::max(2 * travelled, 1.0);
    const Region region(domain_, columns_.Restrict(view_.initial), radius);
    OCO_ASSIGN_OR_RETURN(Bracket bracket,
                         Minimize(objective_, region, goal_, starts_, newton_));
    v1::BallRegret& ball = *report_.mutable_ball();
    ball.set_radius(radius);
    if (report_.regret().has_upper()) ball.set_upper(report_.regret().upper());
    Narrow(bracket, ball, *ball.mutable_best_decision());
    ball.set_converged(IsClosed(ball, loss_, goal_));
    if (!ball.converged()) shortfalls_.push_back(Shortfall(bracket, goal_));
    if (bracket.best.empty()) return absl::OkStatus();
    // The ball's best decision is in the domain, but its bound is its own.
    bracket.bound = -kInfinity;
    Narrow(bracket, *report_.mutable_regret(),
           *report_.mutable_best_decision());
    starts_.push_back(std::move(bracket.best));
    return absl::OkStatus();
  }

  // Neither end ever moves outwards, and rounding cannot make them cross.
  template <typename Interval>
  void Narrow(const Bracket& bracket, Interval& interval,
              google::protobuf::RepeatedField<double>& best_decision) const {
    const double lowest = interval.has_lower() ? interval.lower() : -kInfinity;
    const double highest = interval.has_upper() ? interval.upper() : kInfinity;
    const double upper =
        std::min(std::max(loss_ - bracket.bound, lowest), highest);
    if (upper < kInfinity) interval.set_upper(upper);
    const double lower = std::min(loss_ - bracket.value, upper);
    if (view_.oracle || !(lower > lowest)) return;
    interval.set_lower(lower);
    best_decision.Clear();
    Append(columns_.Expand(bracket.best), &best_decision);
  }

  const HindsightView& view_;
  const v1::GetRegretRequest& request_;
  const Goal& goal_;
  v1::RegretReport& report_;
  double loss_;  // the learner's
  Columns columns_;
  Objective objective_;
  std::shared_ptr<const Domain> domain_;
  std::vector<Vector> starts_;
  std::vector<std::string> shortfalls_;
  bool newton_ = false;
  bool domain_closed_ = false;  // as far as rounding and an oracle allow
};

absl::Status Improve(const HindsightView& view,
                     const v1::GetRegretRequest& request,
                     const SolveOptions& options, const Goal& goal,
                     int largest_newton_dimension, v1::RegretReport& report) {
  RetainedLosses retained(view.domain->dimension(), options);
  if (view.retained) OCO_RETURN_IF_ERROR(retained.Load());
  return Reporter(view, request, goal, retained, report)
      .Run(options.warm_start, largest_newton_dimension);
}

}  // namespace

absl::StatusOr<v1::RegretReport> Solve(const HindsightView& view,
                                       const v1::GetRegretRequest& request,
                                       const SolveOptions& options,
                                       int largest_newton_dimension) {
  v1::RegretReport report = view.report;
  if (!view.obstacle.empty()) {
    AddNote(view.obstacle, report);
    return report;
  }
  const double loss = report.regret().cumulative_loss();
  const Goal goal{.tolerance = request.tolerance() > 0 ? request.tolerance()
                                                       : kDefaultTolerance,
                  .max_iterations = request.max_iterations(),
                  .should_stop = options.should_stop};
  if (view.oracle) {
    AddNote(
        "an oracle loss is known only where it was played, so regret has an "
        "upper end but no lower one, and none against a comparator",
        report);
  }
  if (view.retained && !options.incomplete.empty()) {
    AddNote(absl::StrCat(options.incomplete,
                         ", so only the running interval can be proved"),
            report);
  } else if (!request.comparator().empty() ||
             !IsClosed(report.regret(), loss, goal)) {
    const absl::Status status =
        Improve(view, request, options, goal, largest_newton_dimension, report);
    if (!status.ok() && !absl::IsCancelled(status)) return status;
    if (!status.ok()) AddNote(kStoppedNote, report);
  }
  report.set_converged(IsClosed(report.regret(), loss, goal));
  return report;
}

}  // namespace oco::learning::solver
