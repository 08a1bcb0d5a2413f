// oco.v1.LearnerService, on top of the host.
#pragma once

#include <vector>

#include "server/host/host.h"
#include "server/service/method.h"

namespace oco::service {

// The host must outlive the methods and their calls.
std::vector<Method> LearnerMethods(host::Host& host);

}  // namespace oco::service
