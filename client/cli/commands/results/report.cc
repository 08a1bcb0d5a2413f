#include "absl/strings/str_join.h"
#include "client/cli/blend/page.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/report/page.h"
#include "client/cli/report/results.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "oco/forecaster.h"

namespace oco::cli {
namespace {

class ReportCommand final : public Command {
 public:
  Usage usage() const override {
    return {"report",
            "Draw learners' regret, weights and losses in an HTML page",
            {"oco report blend --output blend.html"},
            "The page is one file, and works offline. Several learners are "
            "compared in one page."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({"ID", &ids_, "The learners, or one forecaster", "",
                     /*required=*/true});
    flags.push_back({"--output", &path_, "The page, or - for standard output",
                     "FILE", /*required=*/true});
    solve_.Declare(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_RETURN_IF_ERROR(solve_.Check());
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection_.Connect());
    report::Page page = {.title = absl::StrJoin(ids_, ", ")};
    OCO_ASSIGN_OR_RETURN(
        const std::unique_ptr<AtomicFile> file,
        AtomicFile::Create(path_, AtomicFile::Existing::kReplace));
    for (const std::string& id : ids_) {
      OCO_ASSIGN_OR_RETURN(const client::Learner learner, client.Open(id));
      if (learner.info().forecaster()) return DrawForecaster(client, id, *file);
      OCO_ASSIGN_OR_RETURN(page.runs.emplace_back(),
                           solve_.Fetch(learner, /*for_page=*/true));
    }
    OCO_RETURN_IF_ERROR(file->Write(report::Render(page)));
    return file->Commit();
  }

 private:
  absl::Status DrawForecaster(const client::Client& client,
                              const std::string& id, AtomicFile& file) const {
    if (ids_.size() > 1) {
      return Invalid(Quote(id),
                     " is a forecaster, which needs a page of its own");
    }
    v1::BlendResponse reply;
    OCO_ASSIGN_OR_RETURN(*reply.mutable_forecaster(),
                         client::Forecaster(client, id).Get());
    OCO_RETURN_IF_ERROR(file.Write(blend::RenderPage(id, {}, reply)));
    return file.Commit();
  }

  std::vector<std::string> ids_;
  std::string path_;
  report::SolveOption solve_;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeReportCommand() {
  return std::make_unique<ReportCommand>();
}

}  // namespace oco::cli
