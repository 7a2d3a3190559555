#include "server/http/target.h"

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

absl::StatusOr<std::string> PercentDecode(absl::string_view text) {
  const auto invalid = [text](absl::string_view problem) {
    return absl::InvalidArgumentError(absl::StrCat(core::Quoted(text), " in the URL ", problem));
  };
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded.push_back(text[i]);
      continue;
    }
    const absl::string_view hex = text.substr(i + 1, 2);
    if (hex.size() < 2 || !absl::ascii_isxdigit(hex[0]) || !absl::ascii_isxdigit(hex[1])) {
      return invalid("has a % without two hex digits; write a percent sign as %25");
    }
    decoded += absl::HexStringToBytes(hex);
    i += 2;
  }
  if (!core::IsUtf8(decoded)) return invalid("is not UTF-8");
  return decoded;
}

}  // namespace

absl::StatusOr<Target> ParseTarget(absl::string_view text) {
  using Halves = std::pair<absl::string_view, absl::string_view>;
  if (!absl::ConsumePrefix(&text, "/")) {
    return absl::InvalidArgumentError("the path must start with a slash");
  }
  const Halves parts = absl::StrSplit(text, absl::MaxSplits('?', 1));
  Target target;
  for (const absl::string_view segment : absl::StrSplit(parts.first, '/')) {
    FUSION_ASSIGN_OR_RETURN(target.segments.emplace_back(), PercentDecode(segment));
  }
  const std::string query = absl::StrReplaceAll(parts.second, {{"+", " "}});
  for (const absl::string_view parameter : absl::StrSplit(query, '&', absl::SkipEmpty())) {
    const Halves halves = absl::StrSplit(parameter, absl::MaxSplits('=', 1));
    auto& [key, value] = target.query.emplace_back();
    FUSION_ASSIGN_OR_RETURN(key, PercentDecode(halves.first));
    FUSION_ASSIGN_OR_RETURN(value, PercentDecode(halves.second));
  }
  return target;
}

std::optional<Parameters> MatchPath(absl::string_view pattern, const Target& target) {
  Parameters parameters;
  auto segment = target.segments.begin();
  for (absl::string_view part : absl::StrSplit(pattern.substr(1), '/')) {
    if (segment == target.segments.end()) return std::nullopt;
    if (absl::ConsumePrefix(&part, "{") && !segment->empty()) {
      parameters.emplace_back(absl::StripSuffix(part, "}"), *segment);
    } else if (part != *segment) {
      return std::nullopt;
    }
    ++segment;
  }
  if (segment != target.segments.end()) return std::nullopt;
  return parameters;
}

}  // namespace fusion::server
