// oco-bench: the C++ side of `./run bench`. It prints one JSON object.
#include <iostream>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/strings/str_join.h"
#include "tests/benchmarks/commands.h"

ABSL_FLAG(std::string, server, "", "The address of oco-server, or of the echo");
ABSL_FLAG(std::string, libsvm, "", "stream, floor: the file to play");
ABSL_FLAG(int, repeat, 1, "stream, floor: how many times to play it");
ABSL_FLAG(int, streams, 1, "lockstep: how many streams");
ABSL_FLAG(double, seconds, 3, "lockstep: for how long");

int main(int argc, char** argv) {
  const std::vector<char*> words = absl::ParseCommandLine(argc, argv);
  const std::string command = words.size() == 2 ? words[1] : "";
  const std::string server = absl::GetFlag(FLAGS_server);
  oco::bench::Figures figures;
  if (command == "kernels") {
    figures = oco::bench::MeasureRounds();
  } else if (command == "stream") {
    figures = oco::bench::MeasureStream(server, absl::GetFlag(FLAGS_libsvm),
                                        absl::GetFlag(FLAGS_repeat));
  } else if (command == "floor") {
    figures = oco::bench::MeasureFloor(absl::GetFlag(FLAGS_libsvm),
                                       absl::GetFlag(FLAGS_repeat));
  } else if (command == "lockstep") {
    figures = oco::bench::MeasureLockStep(server, absl::GetFlag(FLAGS_streams),
                                          absl::GetFlag(FLAGS_seconds));
  } else if (command == "echo") {
    oco::bench::ServeEcho();
  } else {
    std::cerr
        << "Usage: oco-bench kernels|stream|floor|lockstep|echo [FLAG...]\n";
    return 2;
  }
  std::cout << "{\""
            << absl::StrJoin(figures, ", \"", absl::PairFormatter("\": "))
            << "}\n";
  return 0;
}
