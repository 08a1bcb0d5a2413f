// Gives the same tables to a forecaster that stays in memory, and to one that
// is recovered before each. Then damages an export, imports it and blends on.
#include <string>
#include <vector>

#include "tests/fuzz/hosting.h"
#include "tests/fuzz/tables.h"

namespace oco::fuzz {
namespace {

// A table that is well formed, whatever its numbers, and so gets to the
// blender. Its days start near `today`, which moves on.
v1::BlendRequest WellFormed(Generator& generator, bool quantiles, int& today) {
  v1::BlendRequest request;
  v1::Table& table = *request.mutable_forecasts();
  const std::vector<const char*> values =
      quantiles ? std::vector{"a_q0.1", "a_q0.9", "b_q0.1", "b_q0.9"}
                : std::vector{"a", "b", generator.OneIn(4) ? "d" : "c"};
  for (const char* name : {"series", "issued", "time", "target"}) {
    table.add_columns()->set_name(name);
  }
  for (const char* name : values) table.add_columns()->set_name(name);
  request.mutable_options()->set_sort_quantiles(true);
  today -= generator.Pick(3);
  for (int days = 1 + generator.Pick(6); days > 0; --days, ++today) {
    for (int series = generator.Pick(3); series >= 0; --series) {
      table.mutable_columns(0)->add_numbers(series);
      table.mutable_columns(1)->add_numbers(today);
      table.mutable_columns(2)->add_numbers(today + 1 + series);
      for (int i = 3; i < table.columns_size(); ++i) {
        table.mutable_columns(i)->add_numbers(generator.Number());
      }
    }
  }
  while (generator.OneIn(16)) generator.Damage(request);
  return request;
}

// The replies as bytes, or the status code.
std::string BlendInto(host::Host& host, const std::string& id,
                      v1::BlendRequest request) {
  request.set_forecaster_id(id);
  const auto stream = host.Blend();
  absl::Status status = Await(&host::BlendStream::Write, *stream, request);
  if (status.ok()) {
    status = Await(&host::BlendStream::Finish, *stream, host::Cancellation(),
                   [](double) {});
  }
  std::string answer = absl::StatusCodeToString(status.code());
  for (v1::BlendResponse reply; stream->Next(reply);) {
    answer += reply.SerializeAsString();
  }
  return answer;
}

void FuzzForecaster(Generator& generator) {
  // With room for one, blending into "other" evicts "original".
  static host::Host& evicting =
      OpenHost({.max_live_learners = 1, .snapshot_entries = 3});
  host::Host& steady = TheHost();
  const bool quantiles = generator.OneIn(3);
  v1::ForecasterSpec spec;
  if (generator.OneIn(3)) spec.add_quantiles(0.9);
  while (generator.OneIn(3)) generator.Damage(spec);
  int today = 0;
  for (int left = 1 + generator.Pick(5); left > 0; --left) {
    v1::BlendRequest request = generator.OneIn(8)
                                   ? GenerateBlendRequest(generator.data())
                                   : WellFormed(generator, quantiles, today);
    request.mutable_spec()->MergeFrom(spec);
    Require(BlendInto(evicting, "original", request) ==
                BlendInto(steady, "original", request),
            "a recovered forecaster gives the same bits");
    BlendInto(evicting, "other", request);
  }
  Remove(evicting, "other").IgnoreError();
  if (!Remove(evicting, "original").ok()) return;

  v1::Learner copy;
  if (ImportDamaged(generator, "original", copy)) {
    BlendInto(steady, "copy", WellFormed(generator, quantiles, today));
    ExportOf("copy");
    Require(Remove(steady, "copy").ok(), "an import can be deleted");
  }
}

}  // namespace
}  // namespace oco::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  oco::fuzz::Generator generator(bytes, size);
  oco::fuzz::FuzzForecaster(generator);
  return 0;
}
