// A host on the network, with health, reflection and metrics.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/host/api/options.h"
#include "server/service/options.h"
#include "server/store/store.h"

namespace oco::service {

// Whether the options are consistent, their files readable, and the port no
// more exposed than they allow. It touches neither the network nor a store.
absl::Status CheckOptions(const Options& options);

class Server {
 public:
  // Returns once it is listening. The store must outlive it.
  static absl::StatusOr<std::unique_ptr<Server>> Start(
      store::Store& store, host::Options host_options, const Options& options);

  // Refuses new requests, answers those that it has taken, and ends every
  // stream with UNAVAILABLE. It waits only seconds for callers who do not read.
  ~Server();

  // The addresses, with the ports in use. The second is empty without metrics.
  const std::string& address() const;
  const std::string& metrics_address() const;

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace oco::service
