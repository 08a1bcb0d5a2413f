// Submits operations to many slots from one worker, so that they share their
// reads of the store and their syncs.
#pragma once

#include <string>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// The batch becomes the driver of each slot that is idle, and holds its write
// back until it has them all. A slot that is busy keeps its own driver, and
// runs the operation as usual. Blocks, and is not thread-safe.
class Batch {
 public:
  explicit Batch(SlotTable& slots);
  ~Batch();

  // As SlotTable::Submit. The operation may not run until Finish.
  void Submit(const std::string& id, Operation operation);
  // Must be the last call.
  void Finish();

 private:
  void Drive(Slot& slot);
  void LoadTogether();
  void SubmitWrites();
  void CommitAndWait();

  SlotTable& slots_;
  Environment& env_;
  Slot::Deferred deferred_;
};

}  // namespace oco::host
