// Options that mean the same in every command that has them.
#pragma once

#include <cstdint>
#include <limits>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/cli/options/command.h"

namespace oco::cli {

inline Flag IdFlag(std::string* id) {
  return {
      .name = "ID", .target = id, .help = "The learner's id", .required = true};
}

inline Flag JsonFlag(bool* json) {
  return {"--json", json, "Print JSON, with the API's field names"};
}

inline Flag PrefixFlag(std::string* prefix) {
  return {"--prefix", prefix, "Only learners whose id starts with this",
          "TEXT"};
}

inline Flag OmitWeightsFlag(bool* omit) {
  return {"--omit-weights", omit, "Do not fetch the weights"};
}

inline Flag RequestIdFlag(std::string* id) {
  return {"--request-id", id,
          "Makes this command safe to run twice: a repeat is not applied again",
          "TEXT"};
}

// For an option whose field is narrower than the option's int64_t.
inline absl::StatusOr<int32_t> ToCount(const char* option, int64_t value) {
  constexpr int32_t kMost = std::numeric_limits<int32_t>::max();
  if (value >= 0 && value <= kMost) return static_cast<int32_t>(value);
  return absl::InvalidArgumentError(
      absl::StrCat(option, " must be from 0 to ", kMost, ", not ", value));
}

}  // namespace oco::cli
