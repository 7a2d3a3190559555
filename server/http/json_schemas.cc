#include "server/http/json_schemas.h"

#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "config/fields.h"
#include "config/json_forms.h"
#include "config/values.h"

namespace fusion::server {
namespace {

using config::Field;

std::string ComponentName(absl::string_view full_name) {
  return absl::StrReplaceAll(absl::StripPrefix(full_name, "fusion.v1."), {{".", ""}});
}

nlohmann::json ReferenceTo(const std::string& name) {
  return {{"$ref", "#/components/schemas/" + name}};
}

nlohmann::json ScalarSchema(const Field& field) {
  if (config::IsTime(field)) return {{"type", "string"}, {"pattern", "^-?[0-9]+$"}};
  if (field.type() == Field::TYPE_BYTES) return {{"type", "string"}, {"format", "byte"}};
  switch (field.cpp_type()) {
    case Field::CPPTYPE_BOOL:
      return {{"type", "boolean"}};
    case Field::CPPTYPE_STRING:
      return {{"type", "string"}};
    case Field::CPPTYPE_DOUBLE:
    case Field::CPPTYPE_FLOAT:
      return {{"type", "number"}, {"format", "double"}, {"nullable", true}};
    case Field::CPPTYPE_UINT32:
    case Field::CPPTYPE_UINT64:
      return {{"type", "integer"}, {"format", "int64"}, {"minimum", 0}};
    default:
      return {{"type", "integer"}, {"format", "int64"}};
  }
}

}  // namespace

JsonSchemas::Json JsonSchemas::Reference(const google::protobuf::Descriptor& message, Side side) {
  // A message that goes both ways has two schemas, since a request may leave out any field.
  const bool plain = side == Side::kAnswer || absl::EndsWith(message.name(), "Request");
  const std::string name = ComponentName(message.full_name()) + (plain ? "" : "Input");
  if (components_.contains(name)) return ReferenceTo(name);

  // Entered before its fields, which may lead back to it.
  Json& schema = components_[name] = {{"type", "object"}};
  schema["properties"] = Properties(message, side);
  if (const std::string comment = comments_.Of(message); !comment.empty()) {
    schema["description"] = comment;
  }
  if (side == Side::kRequest) schema["additionalProperties"] = false;
  for (int i = 0; side == Side::kAnswer && i < message.field_count(); ++i) {
    if (!message.field(i)->has_presence()) schema["required"].push_back(message.field(i)->name());
  }
  return ReferenceTo(name);
}

JsonSchemas::Json JsonSchemas::Properties(const google::protobuf::Descriptor& message, Side side) {
  Json properties = Json::object();
  for (int i = 0; i < message.field_count(); ++i) {
    const Field& field = *message.field(i);
    properties[field.name()] =
        OfField(field, OfValue(field.is_map() ? config::EntryValue(field) : field, side));
    const std::string dated = config::DatedName(field);
    if (side == Side::kAnswer || dated.empty()) continue;
    properties[dated] = OfField(field, {{"type", "string"}, {"format", "date-time"}});
    properties[dated]["description"] = absl::StrCat("In place of ", field.name(), ", in RFC 3339.");
  }
  return properties;
}

JsonSchemas::Json JsonSchemas::EnumReference(const google::protobuf::EnumDescriptor& type) {
  Json schema = {{"type", "string"}};
  std::string description = comments_.Of(type) + "\n";
  for (int i = 0; i < type.value_count(); ++i) {
    const std::string word = config::EnumWord(type, type.value(i)->number());
    schema["enum"].push_back(word);
    const std::string comment = comments_.Of(*type.value(i));
    if (!comment.empty()) absl::StrAppend(&description, "\n- `", word, "`: ", comment);
  }
  schema["description"] = description;
  const std::string name = ComponentName(type.full_name());
  components_[name] = std::move(schema);
  return ReferenceTo(name);
}

JsonSchemas::Json JsonSchemas::OfValue(const Field& field, Side side) {
  if (config::IsSection(field)) return Reference(*field.message_type(), side);
  if (field.enum_type() != nullptr) return EnumReference(*field.enum_type());
  if (!config::IsDuration(field)) return ScalarSchema(field);
  if (side == Side::kRequest) return {{"type", "string"}, {"example", "90s"}};
  return {{"type", "string"}, {"pattern", "^-?[0-9]+(\\.[0-9]+)?s$"}};
}

JsonSchemas::Json JsonSchemas::OfField(const Field& field, Json value) const {
  Json schema;
  if (field.is_map()) {
    schema = {{"type", "object"}, {"additionalProperties", std::move(value)}};
  } else if (field.is_repeated()) {
    schema = {{"type", "array"}, {"items", std::move(value)}};
  } else if (value.contains("$ref")) {
    // What stands beside a reference is ignored.
    schema["allOf"].push_back(std::move(value));
  } else {
    schema = std::move(value);
  }
  schema["description"] = comments_.Of(field);
  return schema;
}

}  // namespace fusion::server
