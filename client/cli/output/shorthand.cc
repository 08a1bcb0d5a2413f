#include "client/cli/output/shorthand.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>
#include <limits>
#include <map>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::EnumDescriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

constexpr int kLongestList = 4;

std::string Hyphenated(absl::string_view name) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(name), {{"_", "-"}});
}

// "ML-Poly", "ml_poly" and "mlpoly" are one name.
bool SameName(absl::string_view a, absl::string_view b) {
  const auto squeeze = [](absl::string_view name) {
    return absl::StrReplaceAll(Hyphenated(name), {{"-", ""}, {" ", ""}});
  };
  return squeeze(a) == squeeze(b);
}

const FieldDescriptor* FindField(const Descriptor& type,
                                 absl::string_view name) {
  for (int i = 0; i < type.field_count(); ++i) {
    if (SameName(type.field(i)->name(), name)) return type.field(i);
  }
  return nullptr;
}

bool IsChoice(const Message& message) {
  return message.GetDescriptor()->real_oneof_decl_count() > 0;
}

absl::Status AddNumber(const std::string& where, double number,
                       const FieldDescriptor& field, Message& message) {
  const bool whole = field.cpp_type() != FieldDescriptor::CPPTYPE_DOUBLE;
  // The text format knows every numeric type, and its range.
  const std::string digits = absl::StrFormat("%.17g", number);
  if ((whole && (number != std::floor(number) || number < 0 ||
                 number > std::numeric_limits<uint32_t>::max())) ||
      !google::protobuf::TextFormat::ParseFieldValueFromString(digits, &field,
                                                               &message)) {
    return absl::InvalidArgumentError(absl::StrCat(
        where, ": ", number, " is not a whole number from 0 to 4294967295"));
  }
  return absl::OkStatus();
}

absl::Status ParseParameters(const std::string& where, const std::string& text,
                             Message& message);

absl::Status ParseField(const std::string& where, const std::string& text,
                        const FieldDescriptor& field, Message& message) {
  const std::string here = where + " " + Hyphenated(field.name());
  if (field.message_type() != nullptr) {
    Message& part = *message.GetReflection()->MutableMessage(&message, &field);
    return IsChoice(part) ? ParseChoice(here, text, part)
                          : ParseParameters(here, text, part);
  }
  OCO_ASSIGN_OR_RETURN(const std::vector<double> numbers,
                       ParseNumbers(here, text));
  if (numbers.size() > 1 && !field.is_repeated()) {
    return absl::InvalidArgumentError(
        absl::StrCat(here, " takes one number, not '", text, "'"));
  }
  for (const double number : numbers) {
    OCO_RETURN_IF_ERROR(AddNumber(here, number, field, message));
  }
  return absl::OkStatus();
}

absl::Status ParseParameters(const std::string& where, const std::string& text,
                             Message& message) {
  const Descriptor& type = *message.GetDescriptor();
  if (text.empty()) return absl::OkStatus();
  if (type.field_count() == 0) {
    return absl::InvalidArgumentError(where + " takes no parameters");
  }
  std::map<int, std::string> values;  // by the field's index
  int current = 0;
  for (const absl::string_view piece : absl::StrSplit(text, ',')) {
    const size_t equals = piece.find('=');
    const absl::string_view key = piece.substr(0, equals);
    const bool keyed = equals != absl::string_view::npos;
    if (const FieldDescriptor* field = keyed ? FindField(type, key) : nullptr) {
      current = field->index();
      if (!values.emplace(current, piece.substr(equals + 1)).second) {
        return absl::InvalidArgumentError(
            absl::StrCat(where, ": ", key, " is given twice"));
      }
      continue;
    }
    // More of a list, or a parameter of a choice within this one.
    std::string& value = values[current];
    absl::StrAppend(&value, value.empty() ? "" : ",", piece);
    if (keyed && !absl::StrContains(value, ':')) {
      return absl::InvalidArgumentError(
          absl::StrCat(where, " has no parameter '", key, "'; it takes ",
                       ChoiceNames(type)));
    }
  }
  for (const auto& [index, value] : values) {
    OCO_RETURN_IF_ERROR(ParseField(where, value, *type.field(index), message));
  }
  return absl::OkStatus();
}

std::string FormatField(const Message& message, const FieldDescriptor& field);

std::string FormatParameters(const Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  std::vector<std::string> parameters;
  for (const FieldDescriptor* field : fields) {
    const std::string value = FormatField(message, *field);
    if (value.empty()) continue;
    parameters.push_back(Hyphenated(field->name()) + "=" + value);
  }
  return absl::StrJoin(parameters, ",");
}

std::string FormatField(const Message& message, const FieldDescriptor& field) {
  const auto& reflection = *message.GetReflection();
  if (field.message_type() != nullptr) {
    const Message& part = reflection.GetMessage(message, &field);
    return IsChoice(part) ? FormatChoice(part) : FormatParameters(part);
  }
  const int size =
      field.is_repeated() ? reflection.FieldSize(message, &field) : 1;
  std::vector<std::string> values(std::min(size, kLongestList));
  for (int i = 0; i < values.size(); ++i) {
    google::protobuf::TextFormat::PrintFieldValueToString(
        message, &field, field.is_repeated() ? i : -1, &values[i]);
  }
  if (size > kLongestList) values.emplace_back("...");
  return absl::StrJoin(values, ",");
}

}  // namespace

absl::Status ParseChoice(const std::string& option, const std::string& text,
                         Message& message) {
  const Descriptor& type = *message.GetDescriptor();
  message.Clear();
  if (double number = 0; type.field(0)->message_type() == nullptr &&
                         absl::SimpleAtod(text, &number)) {
    return ParseField(option, text, *type.field(0), message);
  }
  const std::pair<std::string, std::string> parts =
      absl::StrSplit(text, absl::MaxSplits(':', 1));
  const FieldDescriptor* field = FindField(type, parts.first);
  if (field == nullptr) {
    return absl::InvalidArgumentError(absl::StrCat(
        option, ": '", parts.first, "' is not one of ", ChoiceNames(type)));
  }
  return ParseField(option, parts.second, *field, message);
}

std::string FormatChoice(const Message& message) {
  const FieldDescriptor* field =
      message.GetReflection()->GetOneofFieldDescriptor(
          message, message.GetDescriptor()->oneof_decl(0));
  if (field == nullptr) return "";
  std::string value = FormatField(message, *field);
  if (field->index() == 0 && field->message_type() == nullptr) return value;
  return Hyphenated(field->name()) + (value.empty() ? "" : ":" + value);
}

std::string ChoiceNames(const Descriptor& message) {
  std::vector<std::string> names(message.field_count());
  for (int i = 0; i < message.field_count(); ++i) {
    names[i] = Hyphenated(message.field(i)->name());
  }
  return absl::StrJoin(names, ", ");
}

std::string EnumName(const EnumDescriptor& type, int number) {
  const auto* value = type.FindValueByNumber(number);
  if (number == 0 || value == nullptr) return "";
  return Hyphenated(value->name().substr(type.name().size() + 1));
}

std::string EnumNames(const EnumDescriptor& type) {
  std::vector<std::string> names;
  for (int i = 1; i < type.value_count(); ++i) {
    names.push_back(EnumName(type, type.value(i)->number()));
  }
  return absl::StrJoin(names, ", ");
}

absl::StatusOr<int> ParseEnum(const std::string& option,
                              const std::string& text,
                              const EnumDescriptor& type) {
  for (int i = 1; i < type.value_count(); ++i) {
    const int number = type.value(i)->number();
    if (SameName(EnumName(type, number), text)) return number;
  }
  return absl::InvalidArgumentError(
      absl::StrCat(option, ": '", text, "' is not one of ", EnumNames(type)));
}

absl::StatusOr<std::vector<double>> ParseNumbers(const std::string& option,
                                                 const std::string& text) {
  std::vector<double> numbers;
  for (const absl::string_view piece : absl::StrSplit(text, ',')) {
    double& number = numbers.emplace_back();
    if (!absl::SimpleAtod(piece, &number) || !std::isfinite(number)) {
      return absl::InvalidArgumentError(
          absl::StrCat(option, ": '", piece, "' is not a finite number"));
    }
  }
  return numbers;
}

absl::Status ParseJson(const std::string& option, const std::string& text,
                       Message& message) {
  std::string json = text;
  if (absl::StartsWith(text, "@")) {
    const std::string path = text.substr(1);
    std::ifstream file(path == "-" ? "/dev/stdin" : path, std::ios::binary);
    std::ostringstream contents;
    if (!file) {
      return absl::InvalidArgumentError(absl::StrCat(
          option, ": cannot read ", path, ": ", std::strerror(errno)));
    }
    contents << file.rdbuf();
    json = std::string(absl::StripPrefix(contents.str(), "\xEF\xBB\xBF"));
  }
  const auto status =
      google::protobuf::util::JsonStringToMessage(json, &message);
  if (status.ok()) return absl::OkStatus();
  // After its first line the parser draws the place of the error.
  const std::string cause = status.message().as_string();
  return absl::InvalidArgumentError(absl::StrCat(
      option, " is not the JSON of a ", message.GetDescriptor()->name(), ": ",
      cause.substr(0, cause.find('\n'))));
}

}  // namespace oco::cli
