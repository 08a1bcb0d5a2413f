// The calls of ForecasterService.
#pragma once

#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

std::unique_ptr<BlendStream> MakeBlendStream(SlotTable& slots);

void DescribeForecaster(SlotTable& slots,
                        const v1::GetForecasterRequest& request,
                        v1::Forecaster& reply, Done done);

}  // namespace oco::host
