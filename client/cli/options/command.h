// How a command of `oco` declares its name, help and options. Only
// options/program.cc knows the parser behind this.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"

namespace oco::cli {

// One option ("--rounds") or positional argument ("FILE").
struct Flag {
  // The variable that receives the value, which must outlive the parse. A bool
  // is a switch; a vector takes one value each time the option is given. What a
  // number or string holds beforehand is the default, which the help shows
  // unless it is zero or empty.
  using Target =
      std::variant<bool*, int64_t*, double*, std::string*,
                   std::optional<int64_t>*, std::optional<double>*,
                   std::optional<std::string>*, std::vector<std::string>*>;

  std::string name;
  Target target;
  std::string help;
  // What the help calls the value, such as "FILE".
  std::string value;
  bool required = false;
  // The help's heading for this option. Empty: "Options".
  std::string group;
  // The environment variable that stands in for the option.
  std::string environment;
};

// flags.push_back({"--rounds", &rounds_, "Rounds to play", "N"});
using Flags = std::deque<Flag>;

struct Usage {
  // Two words, as in "tickets drop", make a command within a group.
  std::string name;
  // One line, with no full stop.
  std::string summary;
  // Whole command lines. The tests run each as written.
  std::vector<std::string> examples;
  // Paragraphs that follow the options in the help.
  std::string details;
};

// The program calls Declare, parses the command line into the declared
// variables, and calls Run once. Results go to standard output, and remarks to
// standard error. A failed status is printed, and sets the exit status.
class Command {
 public:
  virtual ~Command() = default;

  virtual Usage usage() const = 0;
  virtual void Declare(Flags& flags) = 0;
  virtual absl::Status Run() = 0;
};

}  // namespace oco::cli
