#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <set>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "config/fields.h"
#include "config/small_file.h"
#include "config/unknown_key.h"
#include "config/yaml.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

// Aliases let a small file stand for a huge one.
constexpr int kMostYamlValues = 500'000;

class IgnoredEvents : public YAML::EventHandler {
  using Mark = const YAML::Mark&;
  using Text = const std::string&;

  void OnDocumentStart(Mark) override {}
  void OnDocumentEnd() override {}
  void OnNull(Mark, YAML::anchor_t) override {}
  void OnAlias(Mark, YAML::anchor_t) override {}
  void OnScalar(Mark, Text, YAML::anchor_t, Text) override {}
  void OnSequenceStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}
};

class YamlReader {
 public:
  explicit YamlReader(absl::string_view file_name) : file_name_(file_name) {}

  absl::StatusOr<Places> Read(const std::string& text, Message* message) {
    try {
      FUSION_RETURN_IF_ERROR(ReadSection(YAML::Load(text), "", message));
      if (HasSecondDocument(text)) {
        return absl::InvalidArgumentError(file_name_ + ": there is more than one YAML document");
      }
    } catch (const YAML::Exception& error) {
      return At(error.mark, absl::InvalidArgumentError("this is not YAML: " + error.msg));
    }
    return std::move(places_);
  }

 private:
  // YAML::LoadAll would tell, but it never returns from a stray comma.
  static bool HasSecondDocument(const std::string& text) {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    IgnoredEvents events;
    return parser.HandleNextDocument(events) && parser.HandleNextDocument(events);
  }

  std::string Place(const YAML::Mark& mark) const {
    if (mark.is_null()) return file_name_;
    return absl::StrCat(file_name_, ":", mark.line + 1, ":", mark.column + 1);
  }

  absl::Status At(const YAML::Mark& mark, const absl::Status& status) const {
    return core::WithContext(status, Place(mark));
  }

  absl::Status Count(const YAML::Node& node) {
    if (++values_ <= kMostYamlValues) return absl::OkStatus();
    return At(node.Mark(), absl::InvalidArgumentError(
                               absl::StrCat("there are more than ", kMostYamlValues, " values")));
  }

  // Calls read(name, the name's mark, value) for each pair of a mapping. Nothing at all is an empty
  // mapping.
  template <typename ReadPair>
  absl::Status ForEachPair(const YAML::Node& node, const std::string& key, ReadPair read) {
    if (node.IsNull()) return absl::OkStatus();
    if (!node.IsMap()) {
      constexpr absl::string_view kProblem = "must hold lines of the form \"key: value\"";
      return At(node.Mark(), key.empty()
                                 ? absl::InvalidArgumentError(absl::StrCat("the file ", kProblem))
                                 : core::InvalidSetting(key, kProblem));
    }
    std::set<std::string> seen;
    for (const auto& pair : node) {
      FUSION_RETURN_IF_ERROR(Count(pair.first));
      const YAML::Mark mark = pair.first.Mark();
      const std::string& name = pair.first.Scalar();
      if (name.empty() || !core::IsUtf8(name)) {
        return At(mark, absl::InvalidArgumentError("a key must be a name, in UTF-8"));
      }
      const std::string child = ChildKey(key, name);
      if (!seen.insert(name).second) {
        return places_.Locate(core::InvalidSetting(child, "is given again at " + Place(mark)));
      }
      places_.Record(child, Place(mark));
      FUSION_RETURN_IF_ERROR(read(name, mark, pair.second));
    }
    return absl::OkStatus();
  }

  absl::Status ReadSection(const YAML::Node& node, const std::string& key, Message* message) {
    const google::protobuf::Descriptor& type = *message->GetDescriptor();
    return ForEachPair(
        node, key, [&](const std::string& name, const YAML::Mark& mark, const YAML::Node& value) {
          const Field* field = type.FindFieldByName(name);
          if (field == nullptr) return At(mark, UnknownKey(type, key, name));
          return ReadField(value, *field, ChildKey(key, name), message);
        });
  }

  absl::Status ReadField(const YAML::Node& node, const Field& field, const std::string& key,
                         Message* message) {
    if (field.is_map()) {
      return ForEachPair(node, key,
                         [&](const std::string& name, const YAML::Mark&, const YAML::Node& value) {
                           return ReadValue(value, EntryValue(field), ChildKey(key, name),
                                            AddEntry(field, name, message));
                         });
    }
    // A single value will do for a list of one.
    if (!field.is_repeated() || !node.IsSequence()) return ReadValue(node, field, key, message);
    if (node.size() == 0) return places_.Locate(CheckEmptyList(field, key));
    for (const YAML::Node& item : node) {
      FUSION_RETURN_IF_ERROR(Count(item));
      FUSION_RETURN_IF_ERROR(ReadValue(item, field, key, message));
    }
    return absl::OkStatus();
  }

  absl::Status ReadValue(const YAML::Node& node, const Field& field, const std::string& key,
                         Message* message) {
    if (IsSection(field)) return ReadSection(node, key, StoreMessage(field, message));
    // A value that is not there has the mark of whatever follows it.
    if (node.IsNull()) return places_.Locate(core::InvalidSetting(key, "has no value"));
    if (!node.IsScalar()) {
      return At(node.Mark(),
                core::InvalidSetting(key, field.is_repeated() ? "must be a list of plain values"
                                                              : "must be a single value"));
    }
    return At(node.Mark(), StoreText(field, key, node.Scalar(), message));
  }

  std::string file_name_;
  Places places_;
  int values_ = 0;
};

}  // namespace

absl::Status Places::Locate(const absl::Status& status) const {
  for (std::string key = core::SettingKey(status); !key.empty();) {
    if (const auto found = places_.find(key); found != places_.end()) {
      return core::WithContext(status, found->second);
    }
    const size_t dot = key.rfind('.');
    key.resize(dot == std::string::npos ? 0 : dot);
  }
  return status;
}

absl::StatusOr<Places> ParseYaml(const std::string& text, absl::string_view file_name,
                                 Message* message) {
  return YamlReader(file_name).Read(text, message);
}

absl::StatusOr<Places> LoadYaml(const std::string& path, Message* message) {
  FUSION_ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
  return ParseYaml(text, path, message);
}

}  // namespace fusion::config
