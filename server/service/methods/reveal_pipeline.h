// The method Play: a stream of Reveal requests.
#pragma once

#include <memory>

#include "server/host/host.h"
#include "server/service/rpc/call.h"

namespace oco::service {

// Reads ahead while the host works, so that requests share syncs, but only
// within a window. A caller who stops reading is soon not read from either.
void PipelineReveals(std::shared_ptr<Call> call, host::Host& host);

}  // namespace oco::service
