// oco.v1.FleetService, on top of the host.
#pragma once

#include "server/host/host.h"
#include "server/service/rpc/method.h"

namespace oco::service {

// The host must outlive the methods and their calls.
Service FleetService(host::Host& host);

}  // namespace oco::service
