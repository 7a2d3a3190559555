#include <algorithm>
#include <nlohmann/json.hpp>
#include <vector>

#include "absl/strings/str_cat.h"
#include "config/fields.h"
#include "config/json.h"
#include "config/json_forms.h"
#include "config/unknown_key.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

// Fills the message as the parser goes, so a body costs no more memory than its message, and cannot
// nest deeper than the message does. Each call returns false to stop the parser.
class JsonReader : public nlohmann::json_sax<nlohmann::json> {
 public:
  explicit JsonReader(Message* root) : root_(root) {}

  const absl::Status& status() const { return status_; }

  bool null() override {
    if (levels_.empty()) return Mismatch();
    const Level& level = levels_.back();
    if (level.shape != Shape::kList) return true;
    const bool real = level.field->cpp_type() == Field::CPPTYPE_DOUBLE ||
                      level.field->cpp_type() == Field::CPPTYPE_FLOAT;
    return real ? Value("nan") : Mismatch();
  }
  bool boolean(bool value) override { return Value(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return Value(absl::StrCat(value)); }
  bool number_unsigned(number_unsigned_t value) override { return Value(absl::StrCat(value)); }
  bool number_float(number_float_t, const string_t& text) override { return Value(text); }
  bool string(string_t& text) override { return Value(text); }
  bool binary(binary_t&) override { return Mismatch(); }

  bool start_object(size_t) override {
    if (levels_.empty()) return Enter({Shape::kObject, root_});
    const Level& level = levels_.back();
    if (level.field->is_map()) return Enter({Shape::kMap, nullptr, nullptr, level.field});
    if (!IsSection(*level.field) || AwaitsList()) return Mismatch();
    return Enter({Shape::kObject, StoreMessage(*level.field, level.message)});
  }

  bool key(string_t& name) override {
    Level& level = levels_.back();
    if (level.shape == Shape::kMap) {
      level.message = AddEntry(*level.map, name, levels_[levels_.size() - 2].message);
      level.field = &EntryValue(*level.map);
      return true;
    }
    const google::protobuf::Descriptor& type = *level.message->GetDescriptor();
    const JsonKey found = FindJsonKey(type, name);
    level.field = found.field;
    level.dated = found.dated;
    if (level.field == nullptr) return Fail(UnknownKey(type, Key(), name));
    if (std::find(level.seen.begin(), level.seen.end(), level.field) != level.seen.end()) {
      return Fail(core::InvalidSetting(Key(), "is given twice"));
    }
    level.seen.push_back(level.field);
    return true;
  }

  bool start_array(size_t) override {
    if (levels_.empty() || !AwaitsList() || levels_.back().field->is_map()) return Mismatch();
    const Level& level = levels_.back();
    return Enter({.shape = Shape::kList,
                  .message = level.message,
                  .field = level.field,
                  .dated = level.dated});
  }

  bool end_object() override { return Leave(); }
  bool end_array() override { return Leave(); }

  bool parse_error(size_t, const std::string&, const nlohmann::json::exception& error) override {
    // The library's text starts with its own code, and may end with any amount of the input.
    absl::string_view text = error.what();
    text = text.substr(text.find(' ') + 1);
    text = text.substr(0, std::min<size_t>(text.find("; last read"), 200));
    return Fail(absl::InvalidArgumentError(absl::StrCat("this is not JSON: ", text)));
  }

 private:
  enum class Shape { kObject, kList, kMap };

  // One open bracket. The next value goes into `field` of `message`.
  struct Level {
    Shape shape;
    Message* message;
    const Field* field = nullptr;
    const Field* map = nullptr;
    bool dated = false;
    int index = 0;
    std::vector<const Field*> seen;
  };

  bool Enter(Level level) {
    levels_.push_back(std::move(level));
    return true;
  }

  bool Leave() {
    levels_.pop_back();
    if (!levels_.empty()) ++levels_.back().index;
    return true;
  }

  bool AwaitsList() const {
    return levels_.back().shape == Shape::kObject && levels_.back().field->is_repeated();
  }

  bool Value(absl::string_view text) {
    if (levels_.empty() || IsSection(*levels_.back().field) || AwaitsList()) {
      return Mismatch();
    }
    // Only an error is worth spelling out the key for.
    if (!StoreValue("", text).ok()) return Fail(StoreValue(Key(), text));
    ++levels_.back().index;
    return true;
  }

  absl::Status StoreValue(absl::string_view key, absl::string_view text) {
    const Level& level = levels_.back();
    const Field& field = *level.field;
    if (field.type() == Field::TYPE_BYTES) return StoreBase64(field, key, text, level.message);
    if (level.dated) {
      FUSION_ASSIGN_OR_RETURN(const std::string nanos, DateAsNanos(key, text));
      return StoreText(field, key, nanos, level.message);
    }
    absl::Status status = StoreText(field, key, text, level.message);
    if (status.ok()) return status;
    const std::optional<std::string> plain = PlainForm(field, text);
    return plain && StoreText(field, key, *plain, level.message).ok() ? absl::OkStatus() : status;
  }

  std::string Key() const {
    std::string key;
    for (const Level& level : levels_) {
      if (level.shape == Shape::kList) {
        absl::StrAppend(&key, "[", level.index, "]");
      } else if (level.dated) {
        key = ChildKey(key, DatedName(*level.field));
      } else if (level.field != nullptr) {
        key = ChildKey(
            key, level.shape == Shape::kMap ? EntryName(*level.message) : level.field->name());
      }
    }
    return key;
  }

  bool Mismatch() {
    if (levels_.empty()) return Fail(absl::InvalidArgumentError("the JSON must be an object"));
    const Field& field = *levels_.back().field;
    if (AwaitsList() && !field.is_map()) return Fail(core::InvalidSetting(Key(), "must be a list"));
    return Fail(core::InvalidSetting(
        Key(), IsSection(field) ? "must be an object" : "must be a single value"));
  }

  bool Fail(absl::Status status) {
    status_ = std::move(status);
    return false;
  }

  Message* root_;
  std::vector<Level> levels_;
  absl::Status status_;
};

}  // namespace

absl::Status FromJson(absl::string_view text, Message* message) {
  JsonReader reader(message);
  nlohmann::json::sax_parse(text.begin(), text.end(), &reader);
  return reader.status();
}

}  // namespace fusion::config
