// Finds each learner's one slot. A slot lasts while anyone refers to it, as the
// memory budget does while its learner is loaded.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "server/host/scheduling/slot.h"

namespace oco::host {

// Thread-safe. It must outlive the slots.
class Directory {
 public:
  explicit Directory(Environment& env) : env_(env) {}

  // The id need not be valid.
  std::shared_ptr<Slot> Find(const std::string& id);

  // Checks the id, and submits the call to its slot.
  void Submit(const std::string& id, Call call);

  Environment& env() const { return env_; }

 private:
  void Remove(Slot* slot);

  Environment& env_;
  std::mutex mutex_;
  absl::flat_hash_map<std::string, std::weak_ptr<Slot>> slots_;
};

}  // namespace oco::host
