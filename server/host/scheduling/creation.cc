#include "server/host/scheduling/creation.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"

namespace oco::host {
namespace {

// Counts the learner. The slot takes that back if its write fails.
absl::StatusOr<std::unique_ptr<HostedLearner>> MakeCounted(
    Environment& env, const Creation& creation) {
  env.creating = true;
  const absl::Status room =
      CheckLimit("the number of learners", ++env.counters.learners,
                 env.options.max_learners, "--max-learners");
  auto made = room.ok() ? creation.make() : room;
  if (!made.ok()) --env.counters.learners;
  return made;
}

}  // namespace

Call CreationCall(Environment& env, Creation creation, v1::Learner& reply,
                  Done done) {
  absl::Status refusal = learning::CheckName("request_id", creation.request_id,
                                             env.options.limits);
  auto run = [&env, &reply, creation = std::move(creation)](
                 std::unique_ptr<HostedLearner>& learner) -> absl::Status {
    if (learner == nullptr) {
      OCO_ASSIGN_OR_RETURN(learner, MakeCounted(env, creation));
      learner->SetOrigin(creation.request_id, creation.fingerprint);
    } else {
      OCO_RETURN_IF_ERROR(
          CheckIsOrigin(*learner, creation.id, creation.request_id));
      if (learner->origin().fingerprint() != creation.fingerprint) {
        return ReusedIdError(creation.request_id);
      }
    }
    learner->Describe(/*writer_id=*/"", reply);
    return absl::OkStatus();
  };
  return {.kind = Call::Kind::kCreate,
          .passes = 0,
          .run = std::move(run),
          .reply = &reply,
          .done = std::move(done),
          .refusal = std::move(refusal)};
}

absl::Status CheckIsOrigin(const HostedLearner& learner, const std::string& id,
                           const std::string& request_id) {
  if (!request_id.empty() && request_id == learner.origin().key()) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError(
      absl::StrCat("learner ", Quote(id), " already exists"));
}

}  // namespace oco::host
