#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/print.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

class HealthCommand final : public Command {
 public:
  Usage usage() const override {
    return {"health",
            "Ask whether the server is serving",
            {"oco health --timeout 5"},
            "The exit status is 0 if it is, and 1 if not. It needs no token."};
  }

  void Declare(Flags& flags) override {
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection_.Connect());
    const absl::Status health = client.CheckHealth();
    if (json_) {
      Print(health.ok() ? "{\"serving\":true}\n" : "{\"serving\":false}\n");
    } else if (health.ok()) {
      Print("serving\n");
    }
    // Container engines give a meaning to exit status 1 alone.
    return health.ok() ? health : absl::UnknownError(health.message());
  }

 private:
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeHealthCommand() {
  return std::make_unique<HealthCommand>();
}

}  // namespace oco::cli
