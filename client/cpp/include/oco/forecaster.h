// A forecaster, which blends tables of dated forecasts.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "oco/client.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::client {

// Cheap to copy, and thread-safe.
class Forecaster {
 public:
  // Sends nothing. The first Blend creates the forecaster. With no id each
  // Blend is a backtest, which keeps nothing.
  explicit Forecaster(const Client& client, std::string id = "");

  // Sends the tables in `pieces`, of which only the first sets the spec and the
  // options. A piece should hold about a megabyte. The handle fills in the id.
  //
  // The result is the replies as one, with the pieces of each table joined.
  // Rows are known by their keys, so a Blend is always safe to send again.
  absl::StatusOr<v1::BlendResponse> Blend(
      std::span<const v1::BlendRequest> pieces,
      const std::function<void(double)>& on_progress = nullptr) const;

  // Its spec, weights and scores, for one series or for all together.
  absl::StatusOr<v1::Forecaster> Get(
      const std::optional<std::string>& series = std::nullopt) const;

 private:
  std::shared_ptr<const Connection> connection_;
  std::string id_;
};

}  // namespace oco::client
