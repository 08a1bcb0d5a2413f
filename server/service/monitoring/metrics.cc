#include "server/service/monitoring/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <unistd.h>

#include <fstream>
#include <optional>
#include <utility>
#include <vector>

namespace oco::service {
namespace {

using prometheus::Histogram;
using prometheus::MetricType;

// Two buckets to each power of ten.
Histogram::BucketBoundaries SecondsBuckets() {
  return {1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10};
}

int64_t ResidentBytes() {
  int64_t mapped_pages = 0;
  int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

// Prometheus names every counter, and nothing else, "..._total".
prometheus::MetricFamily Sample(const std::string& name, int64_t value,
                                const char* help) {
  prometheus::ClientMetric metric;
  metric.counter.value = metric.gauge.value = static_cast<double>(value);
  return {name,
          help,
          name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge,
          {metric}};
}

class ReadingsCollector final : public prometheus::Collectable {
 public:
  explicit ReadingsCollector(std::function<Readings()> read)
      : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const Readings now = read_();
    const host::Stats& host = now.host;
    return {
        Sample("oco_rounds_total", host.rounds, "Rounds charged and durable."),
        Sample("oco_forecasts_total", host.forecasts,
               "Forecasts blended and durable."),
        Sample("oco_backtests_total", host.backtests, "Backtests finished."),
        Sample("oco_duplicates_total", host.duplicates, "Repeated requests."),
        Sample("oco_loads_total", host.loads, "Learners read from the store."),
        Sample("oco_evictions_total", host.evictions, "Learners unloaded."),
        Sample("oco_snapshots_total", host.snapshots, "Snapshots written."),
        Sample("oco_conflicts_total", host.conflicts,
               "Writes that lost a race to another replica."),
        Sample("oco_failed_writes_total", host.failed_writes,
               "Writes that the store failed."),
        Sample("oco_healthy", now.healthy ? 1 : 0, "1 while the store works."),
        Sample("oco_learners", host.learners, "Learners in the store."),
        Sample("oco_live_learners", host.live_learners, "Learners in memory."),
        Sample("oco_memory_bytes", host.memory_bytes,
               "Memory counted against --max-memory-bytes."),
        Sample("oco_queued_requests", host.queued_requests,
               "Requests taken and not yet answered."),
        Sample("oco_queued_bytes", host.queued_bytes,
               "The size of the queued requests."),
        Sample("oco_solves", host.solves,
               "Solves and backtests, running or waiting."),
        Sample("oco_streams", now.streams, "Open calls."),
        Sample("oco_unsent_bytes", now.unsent_bytes,
               "Replies waiting for their callers to read."),
        Sample("process_resident_memory_bytes", ResidentBytes(),
               "Resident memory."),
    };
  }

 private:
  std::function<Readings()> read_;
};

}  // namespace

struct Metrics::Parts {
  prometheus::Family<Histogram>& AddHistogram(const char* name,
                                              const char* help) const {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(
        *registry);
  }

  std::shared_ptr<prometheus::Registry> registry =
      std::make_shared<prometheus::Registry>();
  prometheus::Family<Histogram>& latency = AddHistogram(
      "oco_request_duration_seconds", "From a request to its answer.");
  prometheus::Family<prometheus::Counter>& refusals =
      prometheus::BuildCounter()
          .Name("oco_refusals_total")
          .Help("Calls that ended with an error.")
          .Register(*registry);
  Histogram& sync = AddHistogram("oco_sync_duration_seconds",
                                 "The time of one commit to the store.")
                        .Add({}, SecondsBuckets());
  Histogram& group =
      AddHistogram("oco_sync_learners", "Learners that shared one commit.")
          .Add({}, Histogram::BucketBoundaries{1, 4, 16, 64, 256, 1024});

  std::shared_ptr<prometheus::Collectable> readings;
  std::optional<prometheus::Exposer> exposer;
};

Metrics::Method::Method(Metrics& metrics, std::string name)
    : metrics_(metrics),
      name_(std::move(name)),
      latency_(
          metrics.parts_->latency.Add({{"method", name_}}, SecondsBuckets())) {}

void Metrics::Method::Answered(
    std::chrono::steady_clock::time_point start) const {
  const std::chrono::duration<double> elapsed =
      std::chrono::steady_clock::now() - start;
  latency_.Observe(elapsed.count());
}

void Metrics::Method::Refused(absl::StatusCode code) const {
  metrics_.parts_->refusals
      .Add({{"method", name_}, {"code", absl::StatusCodeToString(code)}})
      .Increment();
}

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {}
Metrics::~Metrics() = default;

void Metrics::Committed(double seconds, int learners) {
  parts_->sync.Observe(seconds);
  parts_->group.Observe(learners);
}

absl::StatusOr<int> Metrics::Serve(const std::string& address,
                                   std::function<Readings()> read) {
  // The web server takes no host names.
  const std::string numeric =
      address.starts_with("localhost:")
          ? "127.0.0.1" + address.substr(address.rfind(':'))
          : address;
  try {
    parts_->exposer.emplace(numeric);
  } catch (const std::exception&) {
    return absl::UnavailableError("cannot serve metrics on " + address);
  }
  parts_->readings = std::make_shared<ReadingsCollector>(std::move(read));
  parts_->exposer->RegisterCollectable(parts_->registry);
  parts_->exposer->RegisterCollectable(parts_->readings);
  return parts_->exposer->GetListeningPorts().front();
}

void Metrics::StopServing() { parts_->exposer.reset(); }

}  // namespace oco::service
