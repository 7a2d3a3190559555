#include <yaml-cpp/emitter.h>

#include <vector>

#include "absl/strings/str_cat.h"
#include "config/fields.h"
#include "config/values.h"
#include "config/yaml.h"

namespace fusion::config {
namespace {

void EmitSection(const Message& message, YAML::Emitter& out);

void EmitValue(const Message& message, const Field& field, int index, YAML::Emitter& out) {
  if (IsSection(field)) return EmitSection(LoadMessage(message, field, index), out);
  const std::string text = LoadText(message, field, index);
  const std::optional<uint64_t> bytes = IsSize(field) ? ParseBytes(text) : std::nullopt;
  out << (bytes ? BytesText(*bytes) : text);
}

void EmitField(const Message& message, const Field& field, YAML::Emitter& out) {
  if (field.is_map()) {
    out << YAML::BeginMap;
    for (const Message* entry : SortedEntries(message, field)) {
      out << EntryName(*entry);
      EmitValue(*entry, EntryValue(field), 0, out);
    }
    out << YAML::EndMap;
  } else if (field.is_repeated()) {
    out << (IsSection(field) ? YAML::Block : YAML::Flow) << YAML::BeginSeq;
    for (int i = 0; i < message.GetReflection()->FieldSize(message, &field); ++i) {
      EmitValue(message, field, i, out);
    }
    out << YAML::EndSeq;
  } else {
    EmitValue(message, field, 0, out);
  }
}

void EmitSection(const Message& message, YAML::Emitter& out) {
  std::vector<const Field*> fields;
  message.GetReflection()->ListFields(message, &fields);
  if (fields.empty()) out << YAML::Flow;
  out << YAML::BeginMap;
  for (const Field* field : fields) {
    out << field->name();
    EmitField(message, *field, out);
  }
  out << YAML::EndMap;
}

}  // namespace

std::string ToYaml(const Message& message) {
  YAML::Emitter out;
  EmitSection(message, out);
  return absl::StrCat(out.c_str(), "\n");
}

}  // namespace fusion::config
