// The C++ client of oco. Include this header and link oco::client.
//
//   absl::StatusOr<Client> client = Client::Connect("127.0.0.1:50051");
//   absl::StatusOr<Learner> learner = client->Create("blend", spec);
//   absl::StatusOr<v1::RevealResponse> reply = learner->Reveal(request);
#pragma once

#include <chrono>
#include <istream>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "oco/learner.h"
#include "oco/v1/requests.pb.h"

namespace oco::client {

// Where oco-server listens unless it is told otherwise.
inline constexpr char kDefaultAddress[] = "127.0.0.1:50051";

struct ClientOptions {
  // A bearer token. Beyond loopback it is sent only over TLS, unless
  // `allow_insecure` is set.
  std::string token;
  bool allow_insecure = false;

  // TLS is used when `tls` or any of the four settings below it is set.
  bool tls = false;
  std::string tls_ca_file;      // PEM. Empty: the system's authorities.
  std::string tls_cert_file;    // PEM, for mutual TLS
  std::string tls_key_file;     // PEM, for mutual TLS
  std::string tls_server_name;  // Empty: the host of the address.

  // How long a call or stream keeps retrying while the server is UNAVAILABLE.
  // Zero: it never retries.
  std::chrono::milliseconds retry_for = std::chrono::seconds(60);
  // The deadline of each blocking call, with its retries. It does not bind
  // streams. Zero: none.
  std::chrono::milliseconds timeout{0};
};

// A connection to a server. Copies share it. Thread-safe.
//
// Every call blocks, and is retried while the server is UNAVAILABLE in a way
// that cannot apply it twice.
class Client {
 public:
  // Checks the options and reads their files. The first call connects.
  static absl::StatusOr<Client> Connect(const std::string& address,
                                        const ClientOptions& options = {});

  // An empty `request_id` is made for the caller, here and in Import.
  absl::StatusOr<Learner> Create(const std::string& learner_id,
                                 const v1::LearnerSpec& spec,
                                 const std::string& request_id = "") const;

  absl::StatusOr<Learner> Open(const std::string& learner_id) const;

  // ALREADY_EXISTS if the learner differs from a field that `spec` sets.
  absl::StatusOr<Learner> OpenOrCreate(const std::string& learner_id,
                                       const v1::LearnerSpec& spec) const;

  // Creates a learner from what Learner::Export wrote. Retried only when `in`
  // can seek.
  absl::StatusOr<Learner> Import(const std::string& learner_id,
                                 std::istream& in,
                                 const std::string& request_id = "") const;

  // One page of learners.
  absl::StatusOr<v1::ListLearnersResponse> List(
      const v1::ListLearnersRequest& request = {}) const;

  // Removes whichever learner has this id, even one too damaged to open.
  absl::Status Delete(const std::string& learner_id) const;

  // OK when the server's health service answers SERVING. Never retried.
  absl::Status CheckHealth() const;

 private:
  friend class Fleet;
  friend class Forecaster;

  explicit Client(std::shared_ptr<const Connection> connection);

  absl::StatusOr<Learner> CallCreate(v1::CreateLearnerRequest request) const;

  std::shared_ptr<const Connection> connection_;
};

// 128 random bits as text, for a request id or a writer id.
std::string NewId();

}  // namespace oco::client
