#include "server/http/browser_guard.h"

#include <arpa/inet.h>

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "config/address.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

bool IsSameOrigin(const HttpHead& head) {
  // This header is right even behind a proxy that rewrites Host, but only secure origins get it.
  const absl::string_view site = head.Header("sec-fetch-site");
  if (!site.empty()) return site == "same-origin" || site == "none";
  absl::string_view origin = head.Header("origin");
  if (origin.empty()) return true;
  return (absl::ConsumePrefix(&origin, "http://") || absl::ConsumePrefix(&origin, "https://")) &&
         absl::EqualsIgnoreCase(origin, head.Header("host"));
}

// In lower case, without port and brackets.
std::string HostName(absl::string_view header) {
  const char end = absl::ConsumePrefix(&header, "[") ? ']' : ':';
  return absl::AsciiStrToLower(header.substr(0, header.find(end)));
}

// No name server has a say in these.
bool CannotBeRebound(const std::string& host) {
  in6_addr address;
  return host.empty() || host == "localhost" || absl::EndsWith(host, ".localhost") ||
         inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

// A rebound page has no token, and could not pass the check of the daemon's certificate. Beyond
// loopback the daemon's own names are unknown, unless the settings list them.
bool ChecksHosts(const HttpHead& head, const v1::DaemonConfig& config) {
  if (head.tls != nullptr || config.auth().anonymous() == v1::ROLE_NONE) return false;
  const std::optional<config::Address> address = config::ParseAddress(config.http());
  return !config.http_allowed_hosts().empty() || (address && config::IsLoopback(address->host));
}

}  // namespace

absl::Status CheckOrigin(const HttpHead& head) {
  if (head.method == "GET" || IsSameOrigin(head)) return absl::OkStatus();
  return absl::PermissionDeniedError("a web page of another origin may not write to this daemon");
}

absl::Status CheckHost(const HttpHead& head, const v1::DaemonConfig& config) {
  const std::string host = HostName(head.Header("host"));
  const auto is_host = [&host](const auto& name) { return absl::EqualsIgnoreCase(name, host); };
  if (CannotBeRebound(host) || std::ranges::any_of(config.http_allowed_hosts(), is_host) ||
      !ChecksHosts(head, config)) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError(
      absl::StrCat("this daemon does not answer to the name ", core::Quoted(host),
                   "; use localhost or an address, or add the name to http_allowed_hosts"));
}

}  // namespace fusion::server
