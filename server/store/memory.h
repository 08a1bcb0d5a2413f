#pragma once

#include <memory>

#include "server/store/store.h"

namespace oco::store {

// A store that lives and dies with the process.
std::unique_ptr<Store> MakeMemoryStore();

}  // namespace oco::store
