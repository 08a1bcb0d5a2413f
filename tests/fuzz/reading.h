// What the two readers' fuzzers share.
#pragma once

#include <string>

#include "client/cli/files/rows/reader.h"

namespace oco::fuzz {

// The bytes must be refused as bad input, or else give well-formed rows, the
// same in batches of any size.
void CheckReading(const std::string& bytes, const files::ReadOptions& options);

}  // namespace oco::fuzz
