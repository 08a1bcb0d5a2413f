// What the fuzzers of the host share: blocking calls, and damaged exports.
#pragma once

#include <future>
#include <memory>
#include <string>

#include "server/host/host.h"
#include "tests/fuzz/generator.h"
#include "tests/fuzz/require.h"

namespace oco::fuzz {

// A host in memory, with small limits, that lasts as long as the process.
host::Host& OpenHost(host::Options options);
// The one that the functions below use.
host::Host& TheHost();

// Makes a call whose last argument is a host::Done, and waits for it.
template <typename Method, typename Object, typename... Arguments>
absl::Status Await(Method method, Object& object, Arguments&&... arguments) {
  const auto result = std::make_shared<std::promise<absl::Status>>();
  (object.*method)(arguments..., [result](absl::Status status) {
    result->set_value(std::move(status));
  });
  return result->get_future().get();
}

template <typename Request>
Request To(const std::string& learner_id, Request request = {}) {
  request.set_learner_id(learner_id);
  return request;
}

std::string ExportOf(const std::string& learner_id);
absl::Status Remove(host::Host& host, const std::string& learner_id);

// Exports and deletes `id`, damages the export, and imports it as "copy".
// Returns whether that was accepted.
bool ImportDamaged(Generator& generator, const std::string& id,
                   v1::Learner& copy);

}  // namespace oco::fuzz
