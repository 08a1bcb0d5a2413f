// The part that commands on one existing learner share.
#pragma once

#include <google/protobuf/message.h>

#include <string>

#include "client/cli/options/command.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/print.h"
#include "common/status_macros.h"

namespace oco::cli {

// Declares ID, --json and the connection's options, and opens the learner.
class LearnerCommand : public Command {
 public:
  void Declare(Flags& flags) final {
    flags.push_back(IdFlag(&id_));
    DeclareOwn(flags);
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() final {
    OCO_ASSIGN_OR_RETURN(const client::Client client,
                         connection_.Connect(retry_time()));
    OCO_ASSIGN_OR_RETURN(const client::Learner learner, client.Open(id_));
    return RunOn(learner);
  }

 protected:
  virtual void DeclareOwn(Flags& /*flags*/) {}
  virtual ConnectionOptions::RetryTime retry_time() const {
    return ConnectionOptions::RetryTime::kBrief;
  }
  virtual absl::Status RunOn(const client::Learner& learner) = 0;

  // Prints the one or, with --json, the other.
  void Show(const std::string& text,
            const google::protobuf::Message& message) const {
    Print(json_ ? ToJson(message) + "\n" : text);
  }
  bool json() const { return json_; }
  const ConnectionOptions& connection() const { return connection_; }

 private:
  std::string id_;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace oco::cli
