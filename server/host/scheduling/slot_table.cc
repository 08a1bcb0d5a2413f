#include "server/host/scheduling/slot_table.h"

#include <utility>

#include "server/host/api/names.h"

namespace oco::host {

std::shared_ptr<Slot> SlotTable::Find(const std::string& id) {
  const MutexLock lock(mutex_);
  std::weak_ptr<Slot>& known = slots_[id];
  std::shared_ptr<Slot> slot = known.lock();
  if (slot == nullptr) {
    slot.reset(new Slot(env_, id, restore_),
               [this](Slot* last) { Remove(last); });
    known = slot;
  }
  return slot;
}

void SlotTable::Submit(const std::string& id, Operation operation) {
  if (absl::Status invalid = CheckLearnerId(id); !invalid.ok()) {
    operation.done(std::move(invalid));
    return;
  }
  Find(id)->Submit(std::move(operation));
}

void SlotTable::Remove(Slot* slot) {
  const std::unique_ptr<Slot> owned(slot);
  const MutexLock lock(mutex_);
  // A successor may have taken the id already.
  const auto found = slots_.find(slot->id());
  if (found != slots_.end() && found->second.expired()) slots_.erase(found);
}

}  // namespace oco::host
