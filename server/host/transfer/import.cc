#include "server/host/transfer/import.h"

#include <optional>
#include <utility>

#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/scheduling/creation.h"
#include "server/host/transfer/export_reader.h"

namespace oco::host {
namespace {

class Importer final : public ImportStream {
 public:
  explicit Importer(SlotTable& slots) : slots_(slots), env_(slots.env()) {}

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
    reader_.emplace(env_, slots_.restore(), id_, uid_);
    // A taken id is refused before the upload, and not only after it.
    slots_.Submit(
        id_,
        {.run =
             [this](auto& state) { return CheckIsOrigin(*state, request_id_); },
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
      failure_ = Invalid("the import has no messages");
    }
    if (failure_.ok()) {
      StateOrError state = reader_->Finish();
      failure_ = state.status();
      if (state.ok()) state_ = *std::move(state);
    }
    if (!failure_.ok()) {
      done(failure_);
      return;
    }
    slots_.Submit(
        id_, CreationOperation(
                 env_,
                 {.request_id = request_id_,
                  .fingerprint = reader_->fingerprint(),
                  .make = [this] { return HandOver(); }},
                 reply, [this, done = std::move(done)](absl::Status status) {
                   // The write may yet land, and need what is staged.
                   if (state_ == nullptr && absl::IsUnavailable(status)) {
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
      return Invalid("learner_id is ", Quote(request.learner_id()),
                     ", but this stream imports learner ", Quote(id_));
    }
    std::vector<store::Entry> entries;
    OCO_RETURN_IF_ERROR(reader_->Read(request.data(), entries));
    if (entries.empty()) return absl::OkStatus();
    staged_ = true;
    absl::Status status = env_.store.Stage(id_, uid_, std::move(entries));
    env_.health.Observe(status);
    return status;
  }

  StateOrError HandOver() {
    if (state_ != nullptr) return std::move(state_);
    return absl::UnavailableError(
        "the store did not take the import, which changed nothing: try again");
  }

  SlotTable& slots_;
  Environment& env_;
  const std::string uid_ = NewUid();
  std::string id_;
  std::string request_id_;
  std::optional<ExportReader> reader_;  // set by the first message
  std::unique_ptr<DurableState> state_;
  bool staged_ = false;
  absl::Status failure_;
};

}  // namespace

std::unique_ptr<ImportStream> MakeImportStream(SlotTable& slots) {
  return std::make_unique<Importer>(slots);
}

}  // namespace oco::host
