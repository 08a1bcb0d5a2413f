// Any bytes as a CSV file. The last few choose the options.
#include <fuzzer/FuzzedDataProvider.h>

#include "tests/fuzz/reading.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  FuzzedDataProvider data(bytes, size);
  const auto rarely = [&data] { return data.ConsumeIntegral<uint8_t>() > 200; };
  oco::files::ReadOptions options;
  if (rarely()) options.format = oco::files::Format::kCsv;
  if (rarely()) {
    options.encoding =
        data.PickValueInArray({"utf-16be", "shift_jis", "koi8-r"});
  }
  if (rarely())
    options.delimiter = data.PickValueInArray({',', ';', '\t', ' '});
  if (rarely()) options.decimal = data.PickValueInArray({'.', ','});
  if (rarely()) options.header_line = data.ConsumeIntegralInRange(0, 4);
  if (rarely()) options.target = data.ConsumeRandomLengthString(8);
  if (rarely()) options.columns = {data.ConsumeRandomLengthString(8)};
  if (rarely()) options.exclude = {data.ConsumeRandomLengthString(8)};
  options.wants_target = !rarely();
  options.allow_gaps = !rarely();
  options.skip_incomplete = rarely();
  options.prices = rarely();
  options.reverse = rarely();
  options.detect_classes = rarely();
  using oco::files::Inputs;
  if (options.wants_target) {
    options.inputs =
        data.PickValueInArray({Inputs::kNumbers, Inputs::kForecasts,
                               Inputs::kFeatures, Inputs::kDetect});
  } else if (rarely()) {
    options.inputs = Inputs::kAssets;
  }
  oco::fuzz::CheckReading(data.ConsumeRemainingBytesAsString(), options);
  return 0;
}
