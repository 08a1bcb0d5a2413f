// One self-contained HTML page about a forecaster.
#pragma once

#include <span>
#include <string>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// `reply` answers `request`. With no request, a reply that has only its
// `forecaster` will do.
std::string RenderPage(const std::string& title,
                       std::span<const v1::BlendRequest> request,
                       const v1::BlendResponse& reply);

}  // namespace oco::blend
