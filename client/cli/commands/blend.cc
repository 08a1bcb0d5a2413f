#include <algorithm>
#include <array>
#include <cstdio>
#include <future>
#include <utility>

#include "client/cli/blend/csv_output.h"
#include "client/cli/blend/json_output.h"
#include "client/cli/blend/messages.h"
#include "client/cli/blend/options.h"
#include "client/cli/blend/page.h"
#include "client/cli/blend/table_file.h"
#include "client/cli/blend/text_output.h"
#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/print.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/replay/file_options.h"
#include "common/alongside.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "oco/forecaster.h"

namespace oco::cli {
namespace {

// A file that an option names for a result.
struct ResultFile {
  const char* option;
  std::string path;
  std::unique_ptr<AtomicFile> file;
};

class BlendCommand final : public Command {
 public:
  Usage usage() const override {
    return {
        "blend",
        "Blend a table of dated forecasts, and say how much better that is",
        {"oco blend examples/data/demand.csv --output blend.csv",
         "oco blend examples/data/demand.csv --quantiles 0.05,0.5,0.95 "
         "--report blend.html",
         "oco blend examples/data/demand.csv --id demand --data-dir state"},
        "With no --id this is a backtest, which keeps nothing. With one, the "
        "forecaster is opened or created, so a daily job is the same command "
        "on the grown file. A blend uses only the outcomes that were known "
        "when its forecasts were issued."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({"FILE", &forecasts_path_,
                     "The forecasts, as CSV, or - for standard input"});
    flags.push_back({"--outcomes", &outcomes_path_,
                     "The outcomes, if they have a file of their own", "FILE"});
    flags.push_back({"--id", &id_,
                     "Keep the forecaster under this name, with --data-dir or "
                     "--server",
                     "NAME"});
    flags.push_back({output_.option, &output_.path,
                     "Write the blend of each new or open row", "FILE"});
    flags.push_back({weights_.option, &weights_.path,
                     "Write each series' weights", "FILE"});
    flags.push_back({report_.option, &report_.path,
                     "Write an HTML page with pictures", "FILE"});
    flags.push_back(JsonFlag(&json_));
    request_options_.Declare(flags);
    file_options_.DeclareForCsv(flags);
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_RETURN_IF_ERROR(CheckOptions());
    OCO_ASSIGN_OR_RETURN(request_.emplace_back(), request_options_.Get());
    request_[0].set_with_series(true);
    // A path that cannot be written must fail before the forecaster changes.
    for (ResultFile* result : results()) {
      if (result->path.empty()) continue;
      OCO_ASSIGN_OR_RETURN(
          result->file,
          AtomicFile::Create(result->path, AtomicFile::Existing::kReplace));
    }
    // A private server starts while the files are read, and stops while the
    // results are written. A folder is opened only once the files prove good.
    auto connecting = std::async(
        connection_.has_server() ? std::launch::deferred : std::launch::async,
        [this] { return connection_.ConnectOrStart(); });
    OCO_RETURN_IF_ERROR(Read(forecasts_path_,
                             &v1::BlendRequest::mutable_forecasts, forecasts_));
    OCO_RETURN_IF_ERROR(
        Read(outcomes_path_, &v1::BlendRequest::mutable_outcomes, outcomes_));
    OCO_ASSIGN_OR_RETURN(Session session, connecting.get());
    OCO_ASSIGN_OR_RETURN(const v1::BlendResponse reply, Blend(session.client));
    const auto stopping = std::async(
        std::launch::async, [&session] { session.private_server.reset(); });
    auto formatting = StartAlongside(reply.forecaster().series(), [&] {
      return json_ ? blend::ReplyJson(reply) : blend::ReplyText(reply);
    });
    OCO_RETURN_IF_ERROR(Write(reply));
    const std::string text = formatting.get();
    if (std::ranges::count(results(), "-", &ResultFile::path) > 0) {
      std::fputs(text.c_str(), stderr);
    } else {
      Print(text);
    }
    return absl::OkStatus();
  }

 private:
  std::array<ResultFile*, 3> results() {
    return {&output_, &weights_, &report_};
  }

  absl::Status CheckOptions() {
    if (forecasts_path_.empty() && (outcomes_path_.empty() || id_.empty())) {
      return Invalid("FILE is required, unless --outcomes go to an --id");
    }
    if (forecasts_path_ == "-" && outcomes_path_ == "-") {
      return Invalid("FILE and --outcomes cannot both be standard input");
    }
    if (!id_.empty() && !connection_.has_server()) {
      return Invalid(
          "--id needs --data-dir or --server, to keep the forecaster");
    }
    if (id_.empty() && connection_.has_data_dir()) {
      return Invalid("--data-dir needs --id, since a backtest keeps nothing");
    }
    std::vector<std::pair<const char*, std::string>> taken;
    if (forecasts_path_ != "-") taken.emplace_back("FILE", forecasts_path_);
    if (outcomes_path_ != "-") taken.emplace_back("--outcomes", outcomes_path_);
    if (json_) taken.emplace_back("--json", "-");
    for (const ResultFile* result : results()) {
      for (const auto& [option, path] : taken) {
        if (path == "-" ? result->path == "-"
                        : IsSameFile(path, result->path)) {
          return Invalid(result->option, " and ", option,
                         " name the same file");
        }
      }
      taken.emplace_back(result->option, result->path);
    }
    return absl::OkStatus();
  }

  // Adds a file to the request, as its forecasts or as its outcomes.
  absl::Status Read(const std::string& path,
                    v1::Table* (v1::BlendRequest::*table)(),
                    blend::FileRows& rows) {
    if (path.empty()) return absl::OkStatus();
    OCO_ASSIGN_OR_RETURN(files::ReadOptions options, file_options_.Get());
    const v1::ColumnRoles& roles = request_[0].options().columns();
    options.target = roles.target();
    ProgressBar bar("reading");
    OCO_ASSIGN_OR_RETURN(
        blend::TableFile file,
        blend::ReadTableFile(path, options, roles,
                             [&bar](double done) { bar.Update(done); }));
    request_.resize(std::max(request_.size(), file.pieces.size()));
    for (size_t i = 0; i < file.pieces.size(); ++i) {
      (request_[i].*table)()->Swap(&file.pieces[i]);
    }
    for (const std::string& note : file.notes) {
      file_notes_.push_back(Printable(file.rows.name) + ": " + note);
    }
    rows = std::move(file.rows);
    return absl::OkStatus();
  }

  absl::StatusOr<v1::BlendResponse> Blend(const client::Client& client) {
    ProgressBar bar("blending");
    absl::StatusOr<v1::BlendResponse> reply =
        client::Forecaster(client, id_).Blend(request_, [&bar](double done) {
          bar.Update(done);
        });
    if (!reply.ok()) {
      return absl::Status(
          reply.status().code(),
          blend::Translate(std::string{reply.status().message()}, forecasts_,
                           outcomes_));
    }
    auto& notes = *reply->mutable_summary()->mutable_notes();
    for (std::string& note : notes) {
      note = Printable(blend::Translate(note, forecasts_, outcomes_));
    }
    notes.Add(file_notes_.begin(), file_notes_.end());
    return reply;
  }

  absl::Status Write(const v1::BlendResponse& reply) {
    if (output_.file) {
      ProgressBar bar("writing");
      OCO_RETURN_IF_ERROR(blend::WriteBlendedRows(
          request_, reply, [&bar](double done) { bar.Update(done); },
          *output_.file));
    }
    if (weights_.file) {
      OCO_RETURN_IF_ERROR(
          blend::WriteTable(reply.series_weights(), *weights_.file));
    }
    if (report_.file) {
      OCO_RETURN_IF_ERROR(report_.file->Write(blend::RenderPage(
          id_.empty() ? forecasts_.name : id_, request_, reply)));
    }
    for (const ResultFile* result : results()) {
      if (result->file) OCO_RETURN_IF_ERROR(result->file->Commit());
    }
    return absl::OkStatus();
  }

  std::string forecasts_path_;
  std::string outcomes_path_;
  std::string id_;
  ResultFile output_ = {"--output"};
  ResultFile weights_ = {"--weights-output"};
  ResultFile report_ = {"--report"};
  bool json_ = false;
  blend::RequestOptions request_options_;
  replay::FileOptions file_options_;
  ConnectionOptions connection_;

  std::vector<v1::BlendRequest> request_;
  blend::FileRows forecasts_;
  blend::FileRows outcomes_;
  std::vector<std::string> file_notes_;
};

}  // namespace

std::unique_ptr<Command> MakeBlendCommand() {
  return std::make_unique<BlendCommand>();
}

}  // namespace oco::cli
