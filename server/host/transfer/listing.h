// ListLearners, from the store's labels and summaries: no learner is loaded.
#pragma once

#include "server/host/runtime/environment.h"

namespace oco::host {

// Blocks.
absl::Status ListPage(Environment& env, const v1::ListLearnersRequest& request,
                      v1::ListLearnersResponse& reply);

}  // namespace oco::host
