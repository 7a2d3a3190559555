// Messages as YAML.

#ifndef CONFIG_YAML_H_
#define CONFIG_YAML_H_

#include <google/protobuf/message.h>

#include <map>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace fusion::config {

// Remembers where each key was given.
class Places {
 public:
  // `place` is such as "lab.yaml:12:5". It replaces an earlier one.
  void Record(const std::string& key, std::string place) { places_[key] = std::move(place); }

  // Puts the place of an InvalidSetting error's key, or of the nearest key above it, before its
  // message. Any other status stays as it is.
  absl::Status Locate(const absl::Status& status) const;

 private:
  std::map<std::string, std::string> places_;
};

// Reads one YAML document into `message`. An unknown key, a key that is given twice and a value of
// the wrong form are errors, which start with "file_name:line:column: ".
absl::StatusOr<Places> ParseYaml(const std::string& text, absl::string_view file_name,
                                 google::protobuf::Message* message);
// The same for a file of up to 4 MiB.
absl::StatusOr<Places> LoadYaml(const std::string& path, google::protobuf::Message* message);

// The fields that are set, as ParseYaml reads them.
std::string ToYaml(const google::protobuf::Message& message);

}  // namespace fusion::config

#endif  // CONFIG_YAML_H_
