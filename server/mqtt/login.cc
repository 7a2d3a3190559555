#include "server/mqtt/login.h"

#include <unistd.h>

#include <climits>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "config/small_file.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

// Brokers need only take ids of up to 23 letters and digits. The hash is FNV-1a.
std::string ClientIdOf(absl::string_view owner) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : owner) hash = (hash ^ byte) * 0x100000001b3;
  return absl::StrCat("fusiond", absl::Hex(hash >> 16, absl::kZeroPad12));
}

std::string DefaultClientId(const v1::DaemonConfig& config) {
  if (!config.cluster().nats().empty()) {
    return ClientIdOf(absl::StrCat(config.cluster().name(), " ", config.mqtt().prefix()));
  }
  char host[HOST_NAME_MAX + 1] = {};
  gethostname(host, sizeof(host) - 1);
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::absolute(config.data_dir(), ignored);
  return ClientIdOf(absl::StrCat(host, " ", folder.lexically_normal().string()));
}

absl::StatusOr<std::string> ReadNamedFile(absl::string_view key, const std::string& path) {
  absl::StatusOr<std::string> text = config::ReadSmallFile(path);
  if (text.ok()) return text;
  return core::InvalidSetting(key, absl::StrCat("is of no use: ", text.status().message()));
}

absl::StatusOr<std::string> ReadPassword(const std::string& path) {
  FUSION_ASSIGN_OR_RETURN(std::string password, ReadNamedFile("mqtt.password_file", path));
  password.erase(password.find_last_not_of("\r\n") + 1);
  if (password.empty() || password.size() > UINT16_MAX ||
      password.find_first_of(std::string("\0\n", 2)) != std::string::npos) {
    return core::InvalidSetting("mqtt.password_file", "must hold a password on one line");
  }
  return password;
}

// The library reads these files at each connection. This finds the usual mistakes before that.
absl::Status CheckPem(absl::string_view key, const std::string& path, absl::string_view kind) {
  if (path.empty()) return absl::OkStatus();
  FUSION_ASSIGN_OR_RETURN(const std::string text, ReadNamedFile(key, path));
  if (absl::StrContains(text, absl::StrCat(kind, "-----"))) return absl::OkStatus();
  return core::InvalidSetting(key, absl::StrCat("must be a PEM file with a ", kind));
}

}  // namespace

absl::StatusOr<MqttLogin> LoadMqttLogin(const v1::DaemonConfig& config) {
  const v1::MqttSettings& settings = config.mqtt();
  const std::optional<config::BrokerUrl> url = config::ParseBrokerUrl(settings.url());
  if (!url) return MqttLogin();
  MqttLogin login{
      .settings = settings,
      .url = *url,
      .client_id = settings.has_client_id() ? settings.client_id() : DefaultClientId(config),
      .clustered = !config.cluster().nats().empty(),
      .data_dir = config.data_dir()};
  if (settings.has_password_file()) {
    FUSION_ASSIGN_OR_RETURN(login.password, ReadPassword(settings.password_file()));
  }
  FUSION_RETURN_IF_ERROR(CheckPem("mqtt.ca_file", settings.ca_file(), "CERTIFICATE"));
  FUSION_RETURN_IF_ERROR(CheckPem("mqtt.cert_file", settings.cert_file(), "CERTIFICATE"));
  FUSION_RETURN_IF_ERROR(CheckPem("mqtt.key_file", settings.key_file(), "PRIVATE KEY"));
  return login;
}

}  // namespace fusion::server
