// A forecaster and a reply as text for a terminal.
#pragma once

#include <optional>
#include <string>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// The verdict, the tables of scores, and the counts. A reply that has only its
// `forecaster` will do. With `series`, its scores and weights are those of that
// series alone.
std::string ReplyText(const v1::BlendResponse& reply,
                      const std::optional<std::string>& series = std::nullopt);

}  // namespace oco::blend
