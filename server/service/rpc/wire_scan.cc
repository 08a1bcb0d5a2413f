#include "server/service/rpc/wire_scan.h"

#include <google/protobuf/io/coded_stream.h>

#include "absl/strings/str_cat.h"
#include "common/errors.h"

namespace oco::service {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;

// The low three bits of a tag, as in protobuf.dev/programming-guides/encoding.
// The other values are for groups, which proto3 does not have.
enum WireType { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

WireType WireTypeOf(const FieldDescriptor& field) {
  switch (field.type()) {
    case FieldDescriptor::TYPE_DOUBLE:
    case FieldDescriptor::TYPE_FIXED64:
    case FieldDescriptor::TYPE_SFIXED64:
      return kFixed64;
    case FieldDescriptor::TYPE_FLOAT:
    case FieldDescriptor::TYPE_FIXED32:
    case FieldDescriptor::TYPE_SFIXED32:
      return kFixed32;
    case FieldDescriptor::TYPE_STRING:
    case FieldDescriptor::TYPE_BYTES:
    case FieldDescriptor::TYPE_MESSAGE:
      return kDelimited;
    default:
      return kVarint;
  }
}

// The parser keeps a field of any other wire type as an unknown one.
bool Fits(const FieldDescriptor& field, uint32_t wire_type) {
  return wire_type == WireTypeOf(field) ||
         (field.is_packable() && wire_type == kDelimited);
}

// Its methods return false when the scan cannot go on.
class Scanner {
 public:
  Scanner(CodedInputStream& input, int64_t max_fields)
      : input_(input), fields_left_(max_fields) {}

  bool ScanMessage(const Descriptor& type, int size) {
    if (!input_.IncrementRecursionDepth()) return false;
    const CodedInputStream::Limit outer = input_.PushLimit(size);
    while (input_.BytesUntilLimit() > 0) {
      if (--fields_left_ < 0 || !ScanField(type)) return false;
    }
    input_.PopLimit(outer);
    input_.DecrementRecursionDepth();
    return true;
  }

  bool out_of_fields() const { return fields_left_ < 0; }
  const absl::Status& unknown() const { return unknown_; }

 private:
  bool ScanField(const Descriptor& type) {
    const uint32_t tag = input_.ReadTag();
    const uint32_t wire_type = tag & 7;
    const int number = static_cast<int>(tag >> 3);
    if (number == 0) return false;
    const FieldDescriptor* field = type.FindFieldByNumber(number);
    if (field == nullptr || !Fits(*field, wire_type)) {
      NoteUnknown(type.full_name(), " has no such field as number ", number);
    } else if (field->message_type() != nullptr) {
      int size = 0;
      return input_.ReadVarintSizeAsInt(&size) &&
             size <= input_.BytesUntilLimit() &&
             ScanMessage(*field->message_type(), size);
    } else if (field->enum_type() != nullptr && wire_type == kVarint) {
      return ScanEnum(*field);
    }
    return Skip(wire_type);
  }

  bool Skip(uint32_t wire_type) {
    uint64_t value = 0;
    int size = 0;
    switch (wire_type) {
      case kVarint:
        return input_.ReadVarint64(&value);
      case kFixed64:
        return input_.Skip(8);
      case kDelimited:
        return input_.ReadVarintSizeAsInt(&size) && input_.Skip(size);
      case kFixed32:
        return input_.Skip(4);
      default:
        return false;
    }
  }

  bool ScanEnum(const FieldDescriptor& field) {
    uint32_t bits = 0;
    if (!input_.ReadVarint32(&bits)) return false;
    const int value = static_cast<int>(bits);
    if (field.enum_type()->FindValueByNumber(value) == nullptr) {
      NoteUnknown(field.full_name(), " has no such value as ", value);
    }
    return true;
  }

  void NoteUnknown(const std::string& name, const char* lacks, int number) {
    if (!unknown_.ok()) return;
    unknown_ = Invalid(name, lacks, number,
                       ": it is unknown to this version of the server");
  }

  CodedInputStream& input_;
  int64_t fields_left_;
  absl::Status unknown_;
};

}  // namespace

WireScan ScanWire(google::protobuf::io::ZeroCopyInputStream& bytes, int size,
                  const Descriptor& type, int64_t max_fields) {
  CodedInputStream input(&bytes);
  Scanner scanner(input, max_fields);
  if (scanner.ScanMessage(type, size)) return {.unknown = scanner.unknown()};
  if (scanner.out_of_fields()) {
    return {.fault = absl::ResourceExhaustedError(
                absl::StrCat("the request has more fields than the limit of ",
                             max_fields, " (--max-request-fields)"))};
  }
  return {.fault = Invalid("the request is not a valid ", type.full_name())};
}

}  // namespace oco::service
