#include "config/small_file.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

// gRPC refuses metadata of more than 8 KiB.
constexpr size_t kLongestToken = 4096;

absl::Status Unreadable(const std::string& path, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("cannot read ", path, ": ", cause));
}

}  // namespace

absl::StatusOr<std::string> ReadSmallFile(const std::string& path, size_t most_mebibytes) {
  const auto close = [](FILE* file) { fclose(file); };
  const std::unique_ptr<FILE, decltype(close)> file(fopen(path.c_str(), "rbe"), close);
  if (file == nullptr) return Unreadable(path, std::generic_category().message(errno));
  std::string text;
  char chunk[4096];
  while (const size_t count = fread(chunk, 1, sizeof chunk, file.get())) {
    text.append(chunk, count);
    if (text.size() > most_mebibytes << 20) {
      return Unreadable(path, absl::StrCat("it is larger than ", most_mebibytes, " MiB"));
    }
  }
  if (ferror(file.get()) != 0) return Unreadable(path, std::generic_category().message(errno));
  return text;
}

absl::StatusOr<std::string> ReadToken(const std::string& path) {
  FUSION_ASSIGN_OR_RETURN(std::string token, ReadSmallFile(path));
  absl::StripAsciiWhitespace(&token);
  if (token.empty() || token.size() > kLongestToken ||
      !std::all_of(token.begin(), token.end(), absl::ascii_isgraph)) {
    return Unreadable(path, "it must hold one token, of up to 4096 ASCII characters and no spaces");
  }
  return token;
}

}  // namespace fusion::config
