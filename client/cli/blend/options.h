// The options of `oco blend` that fill in a request.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// Each option is named after its field, which the server's messages rely on.
class RequestOptions {
 public:
  void Declare(cli::Flags& flags);

  // A request with the spec and the options, and no tables.
  absl::StatusOr<v1::BlendRequest> Get() const;

 private:
  absl::Status FillSpec(v1::ForecasterSpec& spec) const;

  v1::BlendRequest request_;  // holds the options that are plain text
  std::string loss_;
  std::string quantiles_;
  double huber_delta_ = 0;
  bool convex_ = false;
  bool day_ahead_ = false;
  int64_t expiry_ = 0;
  std::vector<std::string> series_;
  std::vector<std::string> models_;
  std::vector<std::string> exclude_;
  std::string date_order_;
  bool sort_quantiles_ = false;
};

}  // namespace oco::blend
