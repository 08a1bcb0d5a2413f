// The options that describe a learner: --spec, --domain, --algorithm, --step
// and --initial.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "oco/v1/spec.pb.h"

namespace oco::cli {

class SpecOptions {
 public:
  void Declare(Flags& flags);

  // --spec, with the other options laid over it. What none of them gives, such
  // as the dimension or the domain, is left unset for the command to fill.
  absl::StatusOr<v1::LearnerSpec> Spec() const;

  // The same, once for each --algorithm, and once when there is none. --step
  // goes to those that take a step and were given none.
  absl::StatusOr<std::vector<v1::LearnerSpec>> Specs() const;

 private:
  std::string spec_;
  std::string domain_;
  std::vector<std::string> algorithms_;
  std::string step_;
  std::string initial_;
};

}  // namespace oco::cli
