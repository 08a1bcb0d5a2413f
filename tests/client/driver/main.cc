// Lets Python tests drive the C++ client: see tests/support/libraries.py.
//
//   client_driver ADDRESS LEARNER reveal|play|delete RETRY_MILLISECONDS
//
// Reads RevealRequests from standard input and writes their replies to standard
// output, each after its length. The exit code is that of the final status.

#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <google/protobuf/util/delimited_message_util.h>

#include <iostream>
#include <string>
#include <vector>

#include "common/status_macros.h"
#include "oco/client.h"

namespace oco::test {
namespace {

std::vector<v1::RevealRequest> ReadRequests() {
  google::protobuf::io::FileInputStream input(0);
  std::vector<v1::RevealRequest> requests;
  while (google::protobuf::util::ParseDelimitedFromZeroCopyStream(
      &requests.emplace_back(), &input, nullptr)) {
  }
  requests.pop_back();
  return requests;
}

absl::Status Print(const absl::StatusOr<v1::RevealResponse>& reply) {
  if (reply.ok()) {
    google::protobuf::util::SerializeDelimitedToOstream(*reply, &std::cout);
  }
  return reply.status();
}

absl::Status Drive(const std::vector<std::string>& words) {
  if (words.size() != 4) return absl::InvalidArgumentError("see main.cc");
  const std::string& operation = words[2];
  const std::chrono::milliseconds retry_for(std::stoi(words[3]));
  const std::vector<v1::RevealRequest> requests = ReadRequests();
  OCO_ASSIGN_OR_RETURN(
      const auto client,
      client::Client::Connect(words[0], {.retry_for = retry_for}));
  OCO_ASSIGN_OR_RETURN(const auto learner, client.Open(words[1]));
  if (operation == "delete") return learner.Delete();
  if (operation == "reveal") {
    for (const v1::RevealRequest& request : requests) {
      OCO_RETURN_IF_ERROR(Print(learner.Reveal(request)));
    }
    return absl::OkStatus();
  }
  client::PlayStream stream = learner.Play();
  for (const v1::RevealRequest& request : requests) {
    if (!stream.Send(request).ok()) break;
  }
  while (stream.pending() > 0) OCO_RETURN_IF_ERROR(Print(stream.Receive()));
  return absl::OkStatus();
}

}  // namespace
}  // namespace oco::test

int main(int argc, char** argv) {
  const absl::Status status = oco::test::Drive({argv + 1, argv + argc});
  std::cerr << status.message();
  return static_cast<int>(status.code());
}
