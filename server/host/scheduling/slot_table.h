// Finds the one slot of each id. A slot lasts while anything refers to it, and
// the memory budget refers to each slot whose state is loaded.
#pragma once

#include <memory>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "common/mutex.h"
#include "server/host/scheduling/slot.h"

namespace oco::host {

// Thread-safe. It must outlive the slots.
class SlotTable {
 public:
  SlotTable(Environment& env, RestoreMachine restore)
      : env_(env), restore_(restore) {}

  // The id need not be valid.
  std::shared_ptr<Slot> Find(const std::string& id);

  // Checks the id, and submits the operation to its slot.
  void Submit(const std::string& id, Operation operation);

  Environment& env() const { return env_; }
  RestoreMachine restore() const { return restore_; }

 private:
  void Remove(Slot* slot);

  Environment& env_;
  const RestoreMachine restore_;
  Mutex mutex_;
  absl::flat_hash_map<std::string, std::weak_ptr<Slot>> slots_
      OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::host
