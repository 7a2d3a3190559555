#include "config/unknown_key.h"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "config/fields.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

using google::protobuf::Descriptor;

// Levenshtein's distance, one row at a time.
size_t EditDistance(absl::string_view from, absl::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i < row.size(); ++i) {
      const size_t replaced = diagonal + (absl::ascii_tolower(letter) == to[i - 1] ? 0 : 1);
      diagonal = std::exchange(row[i], std::min({replaced, row[i] + 1, row[i - 1] + 1}));
    }
  }
  return row.back();
}

std::string SimilarKey(const std::vector<std::string>& keys, absl::string_view name) {
  constexpr size_t kLongerThanAnyKey = 64;
  if (name.size() > kLongerThanAnyKey) return "";
  std::string nearest;
  size_t least = std::max<size_t>(2, name.size() / 3) + 1;
  for (const std::string& key : keys) {
    if (const size_t distance = EditDistance(name, key); distance < least) {
      least = distance;
      nearest = key;
    }
  }
  return nearest;
}

std::string DeeperKey(const Descriptor& type, const std::string& name) {
  if (type.FindFieldByName(name) != nullptr) return name;
  for (int i = 0; i < type.field_count(); ++i) {
    const Field& field = *type.field(i);
    if (!IsSection(field) || field.is_repeated()) continue;
    const std::string deeper = DeeperKey(*field.message_type(), name);
    if (!deeper.empty()) return ChildKey(field.name(), deeper);
  }
  return "";
}

}  // namespace

absl::Status UnknownKey(const Descriptor& type, absl::string_view parent, absl::string_view name) {
  std::vector<std::string> keys(type.field_count());
  for (int i = 0; i < type.field_count(); ++i) keys[i] = type.field(i)->name();
  std::string meant = DeeperKey(type, static_cast<std::string>(name));
  if (meant.empty()) meant = SimilarKey(keys, name);

  std::string text = "unknown key " + core::Quoted(name);
  if (!parent.empty()) absl::StrAppend(&text, " in ", core::Quoted(parent));
  if (!meant.empty()) {
    absl::StrAppend(&text, "; did you mean ", core::Quoted(meant), "?");
  } else if (!keys.empty()) {
    absl::StrAppend(&text, "; the keys are ", absl::StrJoin(keys, ", "));
  }
  return absl::InvalidArgumentError(text);
}

}  // namespace fusion::config
