// server/learning still includes the macros by this path.
#pragma once

#include "common/status_macros.h"
