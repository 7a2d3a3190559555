#include "server/cluster/nats_options.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "config/small_file.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

// A server that is frozen or cut off closes no socket, so only pings find it out.
constexpr int kPingIntervalMs = 1000;
constexpr int kMostPingsOut = 3;
constexpr int kSocketTimeoutMs = 2000;
constexpr int kReconnectWaitMs = 250;

// The library's text, without the place in its source that it starts with.
std::string LastErrorText(natsStatus status) {
  const char* given = nats_GetLastError(nullptr);
  const absl::string_view text = given != nullptr ? given : natsStatus_GetText(status);
  const size_t place_end = text.find("): ");
  return std::string(place_end == absl::string_view::npos ? text : text.substr(place_end + 3));
}

absl::Status OptionStatus(absl::string_view key, natsStatus status) {
  if (status == NATS_OK) return absl::OkStatus();
  return core::InvalidSetting(key, absl::StrCat("cannot be used: ", LastErrorText(status)));
}

absl::StatusOr<std::string> ReadSecret(absl::string_view key, const std::string& path) {
  const absl::StatusOr<std::string> text = config::ReadSmallFile(path);
  if (!text.ok()) return core::WithContext(text.status(), key);
  return std::string(absl::StripAsciiWhitespace(*text));
}

absl::Status SetTls(const v1::ClusterSettings& settings, natsOptions* options) {
  const auto secure = [](const std::string& url) { return absl::StartsWith(url, "tls://"); };
  if (settings.has_ca_file() || settings.has_cert_file() ||
      std::ranges::any_of(settings.nats(), secure)) {
    FUSION_RETURN_IF_ERROR(OptionStatus("cluster.nats", natsOptions_SetSecure(options, true)));
  }
  if (settings.has_ca_file()) {
    FUSION_RETURN_IF_ERROR(
        OptionStatus("cluster.ca_file",
                     natsOptions_LoadCATrustedCertificates(options, settings.ca_file().c_str())));
  }
  if (!settings.has_cert_file()) return absl::OkStatus();
  return OptionStatus("cluster.cert_file",
                      natsOptions_LoadCertificatesChain(options, settings.cert_file().c_str(),
                                                        settings.key_file().c_str()));
}

absl::Status SetCredentials(const v1::ClusterSettings& settings, natsOptions* options) {
  if (settings.has_token_file()) {
    FUSION_ASSIGN_OR_RETURN(const auto token,
                            ReadSecret("cluster.token_file", settings.token_file()));
    FUSION_RETURN_IF_ERROR(
        OptionStatus("cluster.token_file", natsOptions_SetToken(options, token.c_str())));
  }
  if (settings.has_user()) {
    FUSION_ASSIGN_OR_RETURN(const auto password,
                            ReadSecret("cluster.password_file", settings.password_file()));
    FUSION_RETURN_IF_ERROR(
        OptionStatus("cluster.user",
                     natsOptions_SetUserInfo(options, settings.user().c_str(), password.c_str())));
  }
  if (!settings.has_credentials_file()) return absl::OkStatus();
  // The library reads it at each connection, and does not say what is wrong with it.
  const std::string& path = settings.credentials_file();
  FUSION_ASSIGN_OR_RETURN(const auto text, ReadSecret("cluster.credentials_file", path));
  if (!absl::StrContains(text, "JWT---") || !absl::StrContains(text, "SEED---")) {
    return core::InvalidSetting("cluster.credentials_file", "must hold a user's JWT and seed");
  }
  return OptionStatus("cluster.credentials_file",
                      natsOptions_SetUserCredentialsFromFiles(options, path.c_str(), nullptr));
}

void LogNatsError(natsConnection* connection, natsSubscription* /*subscription*/, natsStatus status,
                  void* /*closure*/) {
  // A follower fetches what its queue has dropped.
  if (status == NATS_SLOW_CONSUMER || natsConnection_IsClosed(connection)) return;
  spdlog::warn("NATS: {}", natsStatus_GetText(status));
}

void SetBehaviour(natsOptions* options) {
  natsOptions_SetName(options, "fusiond");
  natsOptions_SetTimeout(options, kSocketTimeoutMs);
  natsOptions_SetWriteDeadline(options, kSocketTimeoutMs);
  natsOptions_SetPingInterval(options, kPingIntervalMs);
  natsOptions_SetMaxPingsOut(options, kMostPingsOut);
  natsOptions_SetNoRandomize(options, true);
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, kReconnectWaitMs);
  natsOptions_SetReconnectJitter(options, kReconnectWaitMs, kReconnectWaitMs);
  natsOptions_SetFailRequestsOnDisconnect(options, true);
  natsOptions_SetSendAsap(options, true);
  natsOptions_SetReconnectedCB(options, LogReconnection, nullptr);
  natsOptions_SetErrorHandler(options, LogNatsError, nullptr);
}

}  // namespace

void LogReconnection(natsConnection* connection, void* /*closure*/) {
  char buffer[512] = {};
  natsConnection_GetConnectedUrl(connection, buffer, sizeof(buffer));
  const std::string url = buffer;
  // A password may stand before the host.
  spdlog::info("connected to NATS again, at {}", url.substr(url.find_last_of("@/") + 1));
}

absl::StatusOr<NatsOptions> ReadNatsOptions(const v1::ClusterSettings& settings) {
  natsOptions* options = nullptr;
  FUSION_RETURN_IF_ERROR(OptionStatus("cluster.nats", natsOptions_Create(&options)));
  NatsOptions owned(options, natsOptions_Destroy);
  std::vector<const char*> urls;
  for (const std::string& url : settings.nats()) urls.push_back(url.c_str());
  FUSION_RETURN_IF_ERROR(
      OptionStatus("cluster.nats", natsOptions_SetServers(options, urls.data(), urls.size())));
  SetBehaviour(options);
  FUSION_RETURN_IF_ERROR(SetTls(settings, options));
  FUSION_RETURN_IF_ERROR(SetCredentials(settings, options));
  return owned;
}

absl::Status ConnectStatus(natsStatus status) {
  switch (status) {
    case NATS_OK:
      return absl::OkStatus();
    case NATS_INVALID_ARG:
      // The library's text would repeat the URL, with its password.
      return core::InvalidSetting("cluster.nats", "must hold URLs such as nats://HOST:4222");
    case NATS_CONNECTION_AUTH_FAILED:
    case NATS_NOT_PERMITTED:
      return absl::PermissionDeniedError(
          "NATS refused the daemon's credentials; check cluster.credentials_file, "
          "cluster.token_file, or cluster.user and cluster.password_file");
    case NATS_SSL_ERROR:
    case NATS_SECURE_CONNECTION_WANTED:
    case NATS_SECURE_CONNECTION_REQUIRED:
      return absl::FailedPreconditionError(
          absl::StrCat("TLS with NATS failed: ", LastErrorText(status),
                       "; check cluster.ca_file, cluster.cert_file and the servers' names"));
    default:
      return absl::UnavailableError(
          absl::StrCat("no server of cluster.nats answers: ", natsStatus_GetText(status)));
  }
}

}  // namespace fusion::server
