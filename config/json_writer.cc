#include <google/protobuf/duration.pb.h>

#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "config/fields.h"
#include "config/json.h"
#include "core/model/time.h"

namespace fusion::config {
namespace {

// The form that Protocol Buffers gives a duration in JSON, which a program can read as a number.
std::string SecondsText(const Message& duration) {
  const core::Nanos nanos = core::ToNanos(static_cast<const google::protobuf::Duration&>(duration));
  std::string text =
      absl::StrFormat("%s%d.%09d", nanos < 0 ? "-" : "", std::abs(nanos) / core::kSecond,
                      std::abs(nanos) % core::kSecond);
  text.resize(text.find_last_not_of('0') + 1);
  return absl::StrCat(absl::StripSuffix(text, "."), "s");
}

// Writes straight from the message: a page of history has too many values for a tree in between.
class JsonWriter {
 public:
  explicit JsonWriter(JsonLayout layout) : indented_(layout == JsonLayout::kIndented) {}

  std::string Write(const Message& message) && {
    WriteObject(message);
    return std::move(out_);
  }

 private:
  void Open(char bracket) {
    out_ += bracket;
    ++depth_;
    empty_ = true;
  }

  void NextItem() {
    if (!empty_) out_ += ',';
    empty_ = false;
    BreakLine();
  }

  void NextKey(absl::string_view quoted_name) {
    NextItem();
    absl::StrAppend(&out_, quoted_name, indented_ ? ": " : ":");
  }

  void Close(char bracket) {
    --depth_;
    if (!empty_) BreakLine();
    empty_ = false;
    out_ += bracket;
  }

  void BreakLine() {
    if (indented_) out_.append("\n").append(2 * depth_, ' ');
  }

  void WriteObject(const Message& message) {
    Open('{');
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
      const Field& field = *message.GetDescriptor()->field(i);
      if (field.has_presence() && !message.GetReflection()->HasField(message, &field)) continue;
      NextKey(absl::StrCat("\"", field.name(), "\""));
      WriteField(message, field);
    }
    Close('}');
  }

  void WriteField(const Message& message, const Field& field) {
    if (field.is_map()) {
      Open('{');
      for (const Message* entry : SortedEntries(message, field)) {
        NextKey(JsonString(EntryName(*entry)));
        WriteValue(*entry, EntryValue(field), 0);
      }
      Close('}');
    } else if (field.is_repeated()) {
      Open('[');
      for (int i = 0; i < message.GetReflection()->FieldSize(message, &field); ++i) {
        NextItem();
        WriteValue(message, field, i);
      }
      Close(']');
    } else {
      WriteValue(message, field, 0);
    }
  }

  void WriteValue(const Message& message, const Field& field, int index) {
    if (IsSection(field)) return WriteObject(LoadMessage(message, field, index));
    const std::string text = IsDuration(field) ? SecondsText(LoadMessage(message, field, index))
                                               : LoadText(message, field, index);
    if (field.type() == Field::TYPE_BYTES) {
      absl::StrAppend(&out_, "\"", absl::Base64Escape(text), "\"");
    } else if (field.cpp_type() == Field::CPPTYPE_STRING) {
      out_ += JsonString(text);
    } else if (IsDuration(field) || IsTime(field) || field.enum_type() != nullptr) {
      absl::StrAppend(&out_, "\"", text, "\"");
    } else {
      const bool finite =
          field.cpp_type() == Field::CPPTYPE_BOOL || absl::ascii_isdigit(text.back());
      out_ += finite ? text : "null";
    }
  }

  bool indented_;
  std::string out_;
  size_t depth_ = 0;
  // Whether the innermost bracket has no item yet.
  bool empty_ = true;
};

}  // namespace

std::string ToJson(const Message& message, JsonLayout layout) {
  return JsonWriter(layout).Write(message);
}

std::string JsonString(absl::string_view text) {
  return nlohmann::json(static_cast<std::string>(text))
      .dump(/*indent=*/-1, ' ', /*ensure_ascii=*/false, nlohmann::json::error_handler_t::replace);
}

}  // namespace fusion::config
