// The calls of FleetService: checks on a whole request, and what it asks of
// each learner.
#pragma once

#include "oco/v1/fleet.pb.h"
#include "server/host/scheduling/slot_table.h"

namespace oco::host {

void DecideForFleet(SlotTable& slots, const v1::FleetDecideRequest& request,
                    Cancellation cancellation, v1::FleetResponse& reply,
                    Done done);

void RevealToFleet(SlotTable& slots, const v1::FleetRevealRequest& request,
                   Cancellation cancellation, v1::FleetResponse& reply,
                   Done done);

}  // namespace oco::host
