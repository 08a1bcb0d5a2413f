// Prometheus metrics. No label comes from a caller, so their number is bounded.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/host/api/options.h"

namespace prometheus {
class Histogram;
}

namespace oco::service {

// What is read afresh at each scrape.
struct Readings {
  host::Stats host;
  bool healthy = false;
  int64_t streams = 0;
  int64_t unsent_bytes = 0;
};

// Thread-safe.
class Metrics {
 public:
  // The metrics of one method. It must not outlive its Metrics.
  class Method {
   public:
    Method(Metrics& metrics, std::string name);

    const std::string& name() const { return name_; }
    // One request, which arrived at `start`, has been answered.
    void Answered(std::chrono::steady_clock::time_point start) const;
    void Refused(absl::StatusCode code) const;

   private:
    Metrics& metrics_;
    std::string name_;
    prometheus::Histogram& latency_;
  };

  Metrics();
  ~Metrics();

  void Committed(double seconds, int learners);

  // Serves /metrics on HOST:PORT until StopServing, and returns the port.
  absl::StatusOr<int> Serve(const std::string& address,
                            std::function<Readings()> read);
  void StopServing();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace oco::service
