#include "client/cli/blend/json_output.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "client/cli/blend/column_builder.h"
#include "client/cli/blend/table_view.h"
#include "client/cli/output/print.h"

namespace oco::blend {
namespace {

void AppendJsonString(const std::string& text, std::string& json) {
  json += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\' || (c >= 0 && c < ' ')) {
      absl::StrAppendFormat(&json, "\\u%04x", c);
    } else {
      json += c;
    }
  }
  json += '"';
}

void AppendJsonRows(const char* name, const v1::Table& table,
                    std::string& json) {
  absl::StrAppendFormat(&json, R"(,"%s":[)", name);
  for (int row = 0; row < TableView(table).rows(); ++row) {
    json += row == 0 ? "{" : ",{";
    for (const v1::Column& column : table.columns()) {
      AppendJsonString(column.name(), json);
      json += ':';
      if (column.numbers().empty()) {
        AppendJsonString(TextAt(column, row), json);
      } else if (std::isfinite(column.numbers(row))) {
        AppendNumber(column.numbers(row), json);
      } else {
        json += "null";
      }
      json += ',';
    }
    json.back() = '}';
  }
  json += ']';
}

// With no closing brace.
std::string OpenJson(const v1::Forecaster& forecaster) {
  v1::Forecaster rest = forecaster;
  std::string tables;
  const google::protobuf::Descriptor& type = *v1::Forecaster::descriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    const google::protobuf::FieldDescriptor* field = type.field(i);
    if (field->message_type() != v1::Table::descriptor()) continue;
    AppendJsonRows(field->name().c_str(),
                   static_cast<const v1::Table&>(
                       rest.GetReflection()->GetMessage(rest, field)),
                   tables);
    rest.GetReflection()->ClearField(&rest, field);
  }
  std::string json = cli::ToJson(rest);
  json.pop_back();
  return json + tables;
}

}  // namespace

std::string ForecasterJson(const v1::Forecaster& forecaster) {
  return OpenJson(forecaster) + "}\n";
}

std::string ReplyJson(const v1::BlendResponse& reply) {
  std::string json = OpenJson(reply.forecaster());
  json += R"(,"summary":)" + cli::ToJson(reply.summary());
  AppendJsonRows("series_scores", reply.series_scores(), json);
  return json += "}\n";
}

}  // namespace oco::blend
