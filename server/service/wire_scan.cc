#include "server/service/wire_scan.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format.h>

#include "absl/strings/str_cat.h"

namespace oco::service {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;
using Wire = google::protobuf::internal::WireFormatLite;

// The parser keeps a field of any other wire type as an unknown one.
bool Fits(const FieldDescriptor& field, Wire::WireType type) {
  return type == google::protobuf::internal::WireFormat::WireTypeForFieldType(
                     field.type()) ||
         (field.is_packable() && type == Wire::WIRETYPE_LENGTH_DELIMITED);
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
    const Wire::WireType wire_type = Wire::GetTagWireType(tag);
    // Proto3 has no groups, and their contents would go uncounted.
    if (wire_type == Wire::WIRETYPE_START_GROUP) return false;
    const int number = Wire::GetTagFieldNumber(tag);
    const FieldDescriptor* field = type.FindFieldByNumber(number);
    if (field == nullptr || !Fits(*field, wire_type)) {
      NoteUnknown(type.full_name(), " has no such field as number ", number);
    } else if (field->message_type() != nullptr) {
      int size = 0;
      return input_.ReadVarintSizeAsInt(&size) &&
             size <= input_.BytesUntilLimit() &&
             ScanMessage(*field->message_type(), size);
    } else if (field->enum_type() != nullptr &&
               wire_type == Wire::WIRETYPE_VARINT) {
      return ScanEnum(*field);
    }
    return Wire::SkipField(&input_, tag);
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
    unknown_ = absl::InvalidArgumentError(absl::StrCat(
        name, lacks, number, ": it is unknown to this version of the server"));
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
  return {.fault = absl::InvalidArgumentError("the request is not a valid " +
                                              type.full_name())};
}

}  // namespace oco::service
