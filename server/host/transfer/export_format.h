// An export is kExportMagic and then frames, each of them
//   position (8 bytes) | length (8 bytes) | record
// in little-endian order. The first record is the snapshot, which says how many
// follow; those are the retained entries, as they are stored.
#pragma once

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "server/host/durability/format.h"

namespace oco::host {

inline constexpr absl::string_view kExportMagic = "oco-export\r\n";
inline constexpr size_t kFrameHeaderBytes = 16;

inline void AppendFrameHeader(int64_t position, size_t length,
                              std::string& bytes) {
  AppendLittleEndian(position, bytes);
  AppendLittleEndian(length, bytes);
}

}  // namespace oco::host
