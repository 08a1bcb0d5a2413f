// Protobuf messages as they are typed on a command line. All of it works by
// reflection, so a new algorithm, step or domain needs no code here.
//
// A choice is `NAME[:PARAMETERS]`, where NAME is a field of the message's
// oneof, with hyphens or underscores:
//
//   hedge:forgetting=0.01,step=inverse-sqrt:2
//   box:lower=0,0,upper=1,2     a list runs until the next parameter
//   ball:5                      a bare value is the first parameter
//   0.05                        a bare number is the first choice
#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace oco::cli {

// Errors start with `option`, such as "--algorithm", and list what is allowed.
absl::Status ParseChoice(const std::string& option, const std::string& text,
                         google::protobuf::Message& message);

// The text that ParseChoice reads back, except that long lists are cut short.
// Empty when nothing is chosen.
std::string FormatChoice(const google::protobuf::Message& message);

// "unconstrained, simplex, ball, l1-ball, ..."
std::string ChoiceNames(const google::protobuf::Descriptor& message);

// FUNCTION_LOG_WEALTH is "log-wealth". The zero value has no name.
std::string EnumName(const google::protobuf::EnumDescriptor& type, int number);
std::string EnumNames(const google::protobuf::EnumDescriptor& type);
absl::StatusOr<int> ParseEnum(const std::string& option,
                              const std::string& text,
                              const google::protobuf::EnumDescriptor& type);

// "1,2.5,-3", all finite.
absl::StatusOr<std::vector<double>> ParseNumbers(const std::string& option,
                                                 const std::string& text);

// `text` is JSON, "@FILE" or, for standard input, "@-".
absl::Status ParseJson(const std::string& option, const std::string& text,
                       google::protobuf::Message& message);

}  // namespace oco::cli
