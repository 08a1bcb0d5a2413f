#include "server/host/scheduling/creation.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"

namespace oco::host {

StateOrError MakeCounted(Environment& env,
                         absl::FunctionRef<StateOrError()> make) {
  env.creating = true;
  const absl::Status room =
      CheckLimit("the number of learners", ++env.counters.learners,
                 env.options.max_learners, "--max-learners");
  StateOrError made = room.ok() ? make() : room;
  if (!made.ok()) --env.counters.learners;
  return made;
}

Operation CreationOperation(Environment& env, Creation creation,
                            v1::Learner& reply, Done done) {
  absl::Status refusal = learning::CheckName("request_id", creation.request_id,
                                             env.options.limits);
  auto run = [&env, &reply, creation = std::move(creation)](
                 std::unique_ptr<DurableState>& state) -> absl::Status {
    if (state == nullptr) {
      OCO_ASSIGN_OR_RETURN(state, MakeCounted(env, creation.make));
      state->SetOrigin(creation.request_id, creation.fingerprint);
    } else if (absl::Status taken = CheckIsOrigin(*state, creation.request_id);
               !taken.ok()) {
      OCO_RETURN_IF_ERROR(creation.open ? creation.open(*state) : taken);
    } else if (state->origin().fingerprint() != creation.fingerprint) {
      return ReusedIdError(creation.request_id);
    }
    state->Describe(reply);
    return absl::OkStatus();
  };
  return {.kind = Operation::Kind::kCreate,
          .passes = 0,
          .run = std::move(run),
          .reply = &reply,
          .done = std::move(done),
          .refusal = std::move(refusal)};
}

absl::Status CheckIsOrigin(const DurableState& state,
                           const std::string& request_id) {
  if (!request_id.empty() && request_id == state.origin().key()) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError(
      absl::StrCat("learner ", Quote(state.id()), " already exists"));
}

}  // namespace oco::host
