#include "server/daemon/logging.h"

#include <google/protobuf/stubs/logging.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "config/json.h"
#include "config/values.h"

namespace fusion::server {
namespace {

constexpr char kLoggerName[] = "fusiond";

class LineFormatter : public spdlog::formatter {
 public:
  explicit LineFormatter(v1::LogFormat format) : format_(format) {}

  void format(const spdlog::details::log_msg& entry, spdlog::memory_buf_t& out) override {
    const std::string time =
        absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::FromChrono(entry.time), absl::UTCTimeZone());
    const char* level = spdlog::level::to_string_view(entry.level).data();
    std::string message(entry.payload.data(), entry.payload.size());
    std::string line;
    if (format_ == v1::LOG_FORMAT_JSON) {
      line = absl::StrCat(R"({"time":")", time, R"(","level":")", level, R"(","message":)",
                          config::JsonString(message), "}\n");
    } else {
      // A line break in a user's text must not pass for a line of ours.
      std::replace_if(message.begin(), message.end(), absl::ascii_iscntrl, ' ');
      line = absl::StrCat(time, " ", level, " ", message, "\n");
    }
    out.append(line.data(), line.data() + line.size());
  }

  std::unique_ptr<spdlog::formatter> clone() const override {
    return std::make_unique<LineFormatter>(format_);
  }

 private:
  v1::LogFormat format_;
};

// Protocol Buffers complains of every bad string that a client sends.
void LogForProtobuf(google::protobuf::LogLevel level, const char*, int,
                    const std::string& message) {
  spdlog::log(level == google::protobuf::LOGLEVEL_FATAL ? spdlog::level::err : spdlog::level::debug,
              "protobuf: {}", message);
}

}  // namespace

void ConfigureLogging(const v1::LoggingSettings& settings) {
  if (spdlog::get(kLoggerName) == nullptr) {
    spdlog::set_default_logger(spdlog::stderr_logger_mt(kLoggerName));
    google::protobuf::SetLogHandler(LogForProtobuf);
  }
  spdlog::set_formatter(std::make_unique<LineFormatter>(settings.format()));
  spdlog::set_level(settings.level() == v1::LOG_LEVEL_UNSPECIFIED
                        ? spdlog::level::info
                        : spdlog::level::from_str(config::EnumWord(settings.level())));
}

}  // namespace fusion::server
