#include "client/ctl/output.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>

#include "absl/strings/match.h"
#include "config/json.h"

namespace fusion::ctl {
namespace {

absl::Status CannotWrite(const std::string& what) {
  return absl::ErrnoToStatus(errno, "cannot write " + what);
}

}  // namespace

absl::Status Print(absl::string_view data) {
  const bool written = std::fwrite(data.data(), 1, data.size(), stdout) == data.size();
  return written ? absl::OkStatus() : CannotWrite("the output");
}

absl::Status PrintJson(const google::protobuf::Message& message) {
  return Print(config::ToJson(message, config::JsonLayout::kIndented) + "\n");
}

absl::Status FlushOutput() {
  return std::fflush(stdout) == 0 ? absl::OkStatus() : CannotWrite("the output");
}

void Tell(absl::string_view message) {
  std::fwrite(message.data(), 1, message.size(), stderr);
  if (!absl::EndsWith(message, "\n")) std::fputc('\n', stderr);
}

absl::Status CheckWritable(const std::string& path) {
  if (access(path.c_str(), W_OK) == 0) return absl::OkStatus();
  const std::filesystem::path folder = std::filesystem::path(path).parent_path() / ".";
  return errno == ENOENT && access(folder.c_str(), W_OK) == 0 ? absl::OkStatus()
                                                              : CannotWrite(path);
}

absl::Status WriteFile(const std::string& path, absl::string_view content) {
  std::FILE* file = std::fopen(path.c_str(), "w");
  if (file == nullptr) return CannotWrite(path);
  const bool written = std::fwrite(content.data(), 1, content.size(), file) == content.size();
  return std::fclose(file) == 0 && written ? absl::OkStatus() : CannotWrite(path);
}

}  // namespace fusion::ctl
