#include "server/host/transfer/import.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/scheduling/creation.h"
#include "server/host/transfer/export_reader.h"

namespace oco::host {
namespace {

class Importer final : public ImportStream {
 public:
  explicit Importer(Directory& directory)
      : directory_(directory), env_(directory.env()) {}

  ~Importer() override {
    if (!staged_) return;
    env_.workers.Post([&env = env_, id = id_, uid = uid_] {
      env.health.Observe(env.store.Unstage(id, uid));
    });
  }

  void Write(const v1::ImportLearnerRequest& request, Done done) override {
    Done noted = [this, done = std::move(done)](absl::Status status) {
      failure_.Update(status);
      done(std::move(status));
    };
    if (reader_) {
      Read(request, std::move(noted));
      return;
    }
    id_ = request.learner_id();
    request_id_ = request.request_id();
    reader_.emplace(env_, id_, uid_);
    // A taken id is refused before the upload, and not only after it.
    directory_.Submit(id_,
                      {.run =
                           [this](auto& learner) {
                             return CheckIsOrigin(*learner, id_, request_id_);
                           },
                       .done =
                           [this, &request, noted](const absl::Status& status) {
                             if (status.ok() || absl::IsNotFound(status)) {
                               Read(request, noted);
                             } else {
                               noted(status);
                             }
                           }});
  }

  void Finish(v1::Learner& reply, Done done) override {
    if (!reader_) {
      failure_ = absl::InvalidArgumentError("the import has no messages");
    }
    if (failure_.ok()) {
      auto learner = reader_->Finish();
      failure_ = learner.status();
      if (learner.ok()) learner_ = *std::move(learner);
    }
    if (!failure_.ok()) {
      done(failure_);
      return;
    }
    directory_.Submit(
        id_, CreationCall(
                 env_,
                 {.id = id_,
                  .request_id = request_id_,
                  .fingerprint = reader_->fingerprint(),
                  .make = [this] { return HandOver(); }},
                 reply, [this, done = std::move(done)](absl::Status status) {
                   // The write may yet land, and need what is staged.
                   if (learner_ == nullptr && absl::IsUnavailable(status)) {
                     staged_ = false;
                   }
                   done(std::move(status));
                 }));
  }

 private:
  void Read(const v1::ImportLearnerRequest& request, Done done) {
    env_.Offload(
        request.data().size(), [this, &request] { return Stage(request); },
        std::move(done));
  }

  absl::Status Stage(const v1::ImportLearnerRequest& request) {
    OCO_RETURN_IF_ERROR(failure_);
    if (!request.learner_id().empty() && request.learner_id() != id_) {
      return absl::InvalidArgumentError(
          absl::StrCat("learner_id is ", Quote(request.learner_id()),
                       ", but this stream imports learner ", Quote(id_)));
    }
    std::vector<store::Entry> entries;
    OCO_RETURN_IF_ERROR(reader_->Read(request.data(), entries));
    if (entries.empty()) return absl::OkStatus();
    staged_ = true;
    absl::Status status = env_.store.Stage(id_, uid_, std::move(entries));
    env_.health.Observe(status);
    return status;
  }

  absl::StatusOr<std::unique_ptr<HostedLearner>> HandOver() {
    if (learner_ != nullptr) return std::move(learner_);
    return absl::UnavailableError(
        "the store did not take the import, which changed nothing: try again");
  }

  Directory& directory_;
  Environment& env_;
  const std::string uid_ = NewUid();
  std::string id_;
  std::string request_id_;
  std::optional<ExportReader> reader_;  // set by the first message
  std::unique_ptr<HostedLearner> learner_;
  bool staged_ = false;
  absl::Status failure_;
};

}  // namespace

std::unique_ptr<ImportStream> MakeImportStream(Directory& directory) {
  return std::make_unique<Importer>(directory);
}

}  // namespace oco::host
