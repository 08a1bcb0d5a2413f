// Any bytes as a LIBSVM file. The last chooses the first index.
#include <fuzzer/FuzzedDataProvider.h>

#include "tests/fuzz/reading.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  FuzzedDataProvider data(bytes, size);
  oco::files::ReadOptions options = {.format = oco::files::Format::kLibsvm};
  if (const int first = data.ConsumeIntegralInRange(0, 3); first < 2) {
    options.first_index = first;
  }
  oco::fuzz::CheckReading(data.ConsumeRemainingBytesAsString(), options);
  return 0;
}
