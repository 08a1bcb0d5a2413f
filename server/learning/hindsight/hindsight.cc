#include "server/learning/hindsight/hindsight.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/status_macros.h"
#include "server/learning/domains/affine.h"
#include "server/learning/hindsight/search/minimize.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {
namespace solver {
namespace {

constexpr double kDefaultTolerance = 1e-6;
constexpr const char* kStoppedNote =
    "the solve ran out of time or was cancelled, so the interval is true but "
    "wider than asked";

// Goal::least_scale, for losses whose total has this size. It is in proportion
// to the losses, so that their unit does not decide when a solve stops. At the
// default tolerance, a thousandth leaves a million roundings of room. The API
// promises a scale of at most 1.
double LeastScale(double size) { return std::min(std::abs(size) / 1000, 1.0); }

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

// Whether the running interval leaves nothing to find. Beside a vast cumulative
// loss, its ends may meet only because their difference rounds away.
bool NeedsNoSearch(const v1::Regret& regret, const Goal& goal) {
  const double loss = regret.cumulative_loss();
  return IsClosed(regret, loss, goal) &&
         kEpsilon * std::abs(loss) <= goal.WidthAt(loss - regret.lower());
}

// Why a search left its interval open. Empty when it did not.
std::string WhyOpen(const Bounds& bounds, const Goal& goal) {
  const double width = goal.WidthAt(bounds.value);
  if (bounds.value < kInfinity && bounds.value - bounds.bound <= width) {
    return "";
  }
  if (bounds.end == Bounds::End::kStopped) return kStoppedNote;
  if (bounds.end == Bounds::End::kOutOfIterations) {
    return "the solve reached max_iterations, so the interval is true but "
           "wider than asked";
  }
  if (bounds.value == kInfinity) {
    return "no fixed decision with a finite total loss was found";
  }
  if (bounds.unresolved) {
    return "in some direction the losses curve too little to measure, and "
           "could not be shown to be flat, so a distant decision may do "
           "better: centre the features, drop those that nearly repeat others, "
           "or add an L2 term";
  }
  if (bounds.bound == -kInfinity) return "";
  if (bounds.allowance > width / 4) {
    return absl::StrFormat(
        "the total loss is a small difference of large sums, so each end "
        "allows %.2g for rounding: centre the targets and features, leave out "
        "experts that are far off, or raise the tolerance",
        bounds.allowance);
  }
  return "the solve stopped making progress: raise the tolerance";
}

// The searches for one report, once the retained losses have been read.
class Reporter {
 public:
  Reporter(const HindsightView& view, const v1::GetRegretRequest& request,
           const SolveOptions& options, RetainedLosses& retained, Goal& goal,
           v1::RegretReport& report)
      : view_(view),
        request_(request),
        options_(options),
        counts_(retained.counts()),
        goal_(goal),
        report_(report),
        loss_(report.regret().cumulative_loss()),
        columns_(view, counts_),
        objective_(view, columns_, retained),
        domain_(columns_.RestrictDomain()),
        newton_(columns_.size() <= options.largest_newton_dimension) {
    retained.Renumber(columns_.Places());
  }

  absl::Status Run() {
    OCO_RETURN_IF_ERROR(MeasureScale());
    if (!request_.comparator().empty()) OCO_RETURN_IF_ERROR(Compare());
    if (NeedsNoSearch(report_.regret(), goal_)) return absl::OkStatus();
    for (const ConstSpan start :
         {ConstSpan(view_.initial), View(report_.best_decision()),
          ConstSpan(view_.decision), ConstSpan(options_.warm_start),
          View(request_.comparator())}) {
      if (start.size() == view_.initial.size() &&
          kernels::AllWithin(start, kLargestGradient)) {
        starts_.push_back(columns_.Restrict(start));
      }
    }
    OCO_RETURN_IF_ERROR(domain_->bounded() ? SolveDomainTwice(newton_)
                                           : SolveUnbounded());
    Explain();
    return absl::OkStatus();
  }

 private:
  bool Closed() const { return IsClosed(report_.regret(), loss_, goal_); }

  // The learner's loss may be near 0 only because its terms cancel.
  absl::Status MeasureScale() {
    if (goal_.least_scale == 1) return absl::OkStatus();
    Model model{.point = columns_.Restrict(view_.initial)};
    OCO_RETURN_IF_ERROR(objective_.Evaluate(model));
    if (model.value < kInfinity) {
      goal_.least_scale =
          std::max(goal_.least_scale, LeastScale(model.magnitude));
    }
    return absl::OkStatus();
  }

  absl::Status Compare() {
    if (view_.oracle) return absl::OkStatus();
    const ConstSpan comparator = View(request_.comparator());
    Model model{.point = columns_.Restrict(comparator)};
    OCO_RETURN_IF_ERROR(objective_.Evaluate(model));
    const double total = model.value + columns_.InactiveLoss(comparator);
    if (total == kInfinity) {
      AddNote("the comparator's total loss is infinite", report_);
      return absl::OkStatus();
    }
    report_.set_comparator_regret(loss_ - total);
    if (model.error() > goal_.WidthAt(total)) {
      AddNote(absl::StrFormat("rounding may move comparator_regret by %.2g",
                              model.error()),
              report_);
    }
    return absl::OkStatus();
  }

  // The search that is likelier to close goes first, in case time runs out.
  absl::Status SolveUnbounded() {
    const bool factorable =
        objective_.curved() &&
        columns_.size() <= 4 * options_.largest_newton_dimension;
    if (!factorable && objective_.l2() == 0 && !objective_.confined()) {
      if (has_ball()) OCO_RETURN_IF_ERROR(SolveBall());
      if (has_ball() && !objective_.curved() &&
          objective_.floor() == -kInfinity) {
        return absl::OkStatus();
      }
      OCO_RETURN_IF_ERROR(SolveDomain(newton_));
      if (objective_.curved()) {
        reasons_.push_back(absl::StrCat(
            "on an unbounded domain, squared losses over more than ",
            4 * options_.largest_newton_dimension,
            " active coordinates need an L1 or L2 term to close the interval"));
      }
      return absl::OkStatus();
    }
    OCO_RETURN_IF_ERROR(SolveDomainTwice(newton_ || factorable));
    return domain_closed_ || !has_ball() ? absl::OkStatus() : SolveBall();
  }

  // Whether regret within a ball can be solved for. A Region cannot intersect
  // a ball with the bounds of a box.
  bool has_ball() const {
    return view_.domain->kind() == Domain::Kind::kAffine ||
           view_.domain->unconstrained();
  }

  // Retained squares that stay open get a second try, with twice the digits.
  absl::Status SolveDomainTwice(bool newton) {
    OCO_RETURN_IF_ERROR(SolveDomain(newton));
    if (domain_closed_ || !newton || !CanFoldRetained())
      return absl::OkStatus();
    OCO_RETURN_IF_ERROR(objective_.FoldRetainedSquares());
    reasons_.pop_back();
    return SolveDomain(newton);
  }

  bool CanFoldRetained() const {
    // Multiply-adds: some seconds' worth. A factorisation costs about as much
    // as folding a row for each column.
    constexpr double kMostWork = 1e10;
    const double size = columns_.size();
    return counts_.total > 0 && counts_.squared == counts_.total &&
           request_.max_iterations() == 0 && !options_.should_stop() &&
           (static_cast<double>(counts_.total) + size) * size * size <=
               kMostWork;
  }

  void Explain() {
    // Without curvature, only a loss of nearly 0 closes the interval. That may
    // take a distant decision, so the ball still says something.
    if (Closed() && objective_.curved()) report_.clear_ball();
    if (Closed()) return;
    if (!report_.regret().has_upper()) {
      AddNote(absl::StrCat(
                  "the domain is unbounded and no curvature was found to bound "
                  "the regret: ",
                  has_ball() ? absl::StrFormat("`ball` has it within %g of the "
                                               "initial point",
                                               report_.ball().radius())
                             : "give the box finite bounds, or add an L2 term"),
              report_);
    }
    for (const std::string& note : reasons_) AddNote(note, report_);
    if (!report_.note().empty()) return;
    AddNote(
        "the cumulative loss is so far above the best that its rounding "
        "exceeds the tolerance",
        report_);
  }

  absl::Status SolveDomain(bool newton) {
    OCO_ASSIGN_OR_RETURN(
        const Bounds bounds,
        Minimize(objective_, Region(domain_), goal_, starts_, newton));
    NarrowRegret(bounds);
    domain_closed_ = Closed() || bounds.end == Bounds::End::kClosed;
    reasons_.push_back(WhyOpen(bounds, goal_));
    return absl::OkStatus();
  }

  absl::Status SolveBall() {
    const double travelled =
        std::sqrt(kernels::SquaredDistance(view_.decision, view_.initial));
    const double radius = request_.radius() > 0 ? request_.radius()
                                                : std::max(2 * travelled, 1.0);
    const Region region(domain_, columns_.Restrict(view_.initial), radius);
    OCO_ASSIGN_OR_RETURN(Bounds bounds,
                         Minimize(objective_, region, goal_, starts_, newton_));
    v1::BallRegret& ball = *report_.mutable_ball();
    ball.set_radius(radius);
    if (report_.regret().has_upper()) ball.set_upper(report_.regret().upper());
    Narrow(bounds, ball, *ball.mutable_best_decision());
    ball.set_converged(IsClosed(ball, loss_, goal_));
    if (!ball.converged()) reasons_.push_back(WhyOpen(bounds, goal_));
    if (bounds.best.empty()) return absl::OkStatus();
    // The ball's best decision is in the domain, but its bound is its own.
    bounds.bound = -kInfinity;
    NarrowRegret(bounds);
    // No start within the ball can beat it, and each would cost a pass.
    const Vector centre = columns_.Restrict(view_.initial);
    std::erase_if(starts_, [&](const Vector& start) {
      return ball.converged() &&
             kernels::SquaredDistance(start, centre) <= radius * radius;
    });
    starts_.push_back(std::move(bounds.best));
    return absl::OkStatus();
  }

  // Keeps an earlier search's decision if that is the better.
  void NarrowRegret(Bounds bounds) {
    if (bounds.value >= least_value_) bounds.value = kInfinity;
    least_value_ = std::min(least_value_, bounds.value);
    Narrow(bounds, *report_.mutable_regret(), *report_.mutable_best_decision());
  }

  // Neither end ever moves outwards, and rounding cannot make them cross.
  template <typename Interval>
  void Narrow(const Bounds& bounds, Interval& interval,
              google::protobuf::RepeatedField<double>& best_decision) const {
    const double lowest = interval.has_lower() ? interval.lower() : -kInfinity;
    const double highest = interval.has_upper() ? interval.upper() : kInfinity;
    const double upper =
        std::min(std::max(loss_ - bounds.bound, lowest), highest);
    if (upper < kInfinity) interval.set_upper(upper);
    const double lower = std::min(loss_ - bounds.value, upper);
    if (view_.oracle || bounds.value == kInfinity || lower < lowest) return;
    interval.set_lower(lower);
    best_decision.Clear();
    Append(columns_.Expand(bounds.best), &best_decision);
  }

  const HindsightView& view_;
  const v1::GetRegretRequest& request_;
  const SolveOptions& options_;
  const LossCounts& counts_;
  Goal& goal_;
  v1::RegretReport& report_;
  double loss_;  // the learner's
  Columns columns_;
  Objective objective_;
  std::shared_ptr<const Domain> domain_;  // of the active coordinates
  bool newton_;
  std::vector<Vector> starts_;
  double least_value_ = kInfinity;    // that any search has reached
  std::vector<std::string> reasons_;  // why each search stayed open
  bool domain_closed_ = false;        // as far as rounding and an oracle allow
};

absl::Status Improve(const HindsightView& view,
                     const v1::GetRegretRequest& request,
                     const SolveOptions& options, Goal& goal,
                     v1::RegretReport& report) {
  RetainedLosses retained(view, options);
  if (view.retained) OCO_RETURN_IF_ERROR(retained.Load());
  return Reporter(view, request, options, retained, goal, report).Run();
}

}  // namespace
}  // namespace solver

absl::StatusOr<v1::RegretReport> SolveHindsight(
    const HindsightView& view, const v1::GetRegretRequest& request,
    const SolveOptions& options) {
  using solver::AddNote;
  v1::RegretReport report = view.report;
  if (!view.no_interval_reason.empty()) {
    AddNote(view.no_interval_reason, report);
    return report;
  }
  const double loss = report.regret().cumulative_loss();
  solver::Goal goal{.tolerance = request.tolerance() > 0
                                     ? request.tolerance()
                                     : solver::kDefaultTolerance,
                    .least_scale = solver::LeastScale(loss),
                    .max_iterations = request.max_iterations(),
                    .should_stop = options.should_stop};
  if (view.domain->kind() == Domain::Kind::kAffine &&
      view.domain->as<Affine>().dropped_inexactly()) {
    AddNote(
        "an equation of the domain follows from the others to within 1e-11, so "
        "the learner ignores it, and this regret is against decisions that "
        "need not meet it exactly",
        report);
  }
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
             !solver::NeedsNoSearch(report.regret(), goal)) {
    const absl::Status status =
        solver::Improve(view, request, options, goal, report);
    if (!status.ok() && !absl::IsCancelled(status)) return status;
    if (!status.ok()) AddNote(solver::kStoppedNote, report);
  }
  report.set_converged(solver::IsClosed(report.regret(), loss, goal));
  return report;
}

}  // namespace oco::learning
