#include "server/service/methods/fleet_service.h"

#include <utility>

namespace oco::service {
namespace {

Access AccessTo(const v1::Fleet& fleet, bool writes) {
  Access access(writes ? Access::Mode::kWrite : Access::Mode::kRead);
  access.prefix = fleet.prefix();
  access.ids.assign(fleet.keys().begin(), fleet.keys().end());
  return access;
}

Access FleetDecideAccess(const v1::FleetDecideRequest& request) {
  return AccessTo(request.fleet(), /*writes=*/request.hold());
}

Access FleetRevealAccess(const v1::FleetRevealRequest& request) {
  return AccessTo(request.fleet(), /*writes=*/true);
}

template <typename Request>
Method FleetMethod(const char* name, Access (*rule)(const Request&),
                   host::Host& host,
                   void (host::Host::*method)(const Request&,
                                              host::Cancellation,
                                              v1::FleetResponse&, Done)) {
  return Unary<Request, v1::FleetResponse>(
      name, rule,
      [&host, method](Call& call, const Request& request,
                      v1::FleetResponse& reply, Done done) {
        (host.*method)(request, {.cancelled = [&call] { return call.over(); }},
                       reply, std::move(done));
      });
}

}  // namespace

Service FleetService(host::Host& host) {
  return {"oco.v1.FleetService",
          {
              FleetMethod("FleetDecide", FleetDecideAccess, host,
                          &host::Host::FleetDecide),
              FleetMethod("FleetReveal", FleetRevealAccess, host,
                          &host::Host::FleetReveal),
          }};
}

}  // namespace oco::service
