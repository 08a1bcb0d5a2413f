#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/output/shorthand.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class RegretCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"regret",
            "Solve for the best fixed decision, and the regret against it",
            {"oco regret blend", "oco regret blend --comparator 0.5,0.5,0"},
            "Stopped by --timeout or --max-iterations, the solve gives a wider "
            "interval, which is still true."};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--comparator", &comparator_,
                     "Also report regret against this decision", "NUMBERS"});
    flags.push_back({"--tolerance", &tolerance_,
                     "The interval's width, relative to the best total loss "
                     "(default 1e-6)",
                     "NUMBER"});
    flags.push_back({"--radius", &radius_,
                     "On an unbounded domain, compare with decisions this near "
                     "the first",
                     "NUMBER"});
    flags.push_back(
        {"--max-iterations", &max_iterations_, "Stop the solve early", "N"});
    flags.push_back(OmitWeightsFlag(&omit_weights_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::GetRegretRequest request;
    if (!comparator_.empty()) {
      OCO_ASSIGN_OR_RETURN(const std::vector<double> comparator,
                           ParseNumbers("--comparator", comparator_));
      request.mutable_comparator()->Add(comparator.begin(), comparator.end());
    }
    OCO_ASSIGN_OR_RETURN(const int max_iterations,
                         ToCount("--max-iterations", max_iterations_));
    request.set_max_iterations(max_iterations);
    request.set_tolerance(tolerance_);
    request.set_radius(radius_);
    request.set_omit_weights(omit_weights_);
    OCO_ASSIGN_OR_RETURN(const v1::RegretReport report,
                         learner.GetRegret(request));
    Table table;
    AddReport(report, learner.info().spec(), table);
    Show(table.ToString() + FormatExperts(report.experts()), report);
    return absl::OkStatus();
  }

  std::string comparator_;
  double tolerance_ = 0;
  double radius_ = 0;
  int64_t max_iterations_ = 0;
  bool omit_weights_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeRegretCommand() {
  return std::make_unique<RegretCommand>();
}

}  // namespace oco::cli
